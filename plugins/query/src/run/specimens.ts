import { keepSpecimens, UNUSED } from '@aludel/plugin-sql/internal';
import { EntityQuery } from '../query/entity-query.js';
import { Execution } from './execution.js';
import { Harvest } from './harvest.js';

const execution = new Execution({} as never, UNUSED, false, false, []);
const plan = { statement: { spec: {} }, followUps: [] };

keepSpecimens(execution, new Harvest(plan as never, execution, 0, UNUSED), new EntityQuery(UNUSED));
