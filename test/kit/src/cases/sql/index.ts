import type { Case } from '../../case.js';
import { calculationCases } from './calculations.js';
import { expressionCases } from './expressions.js';
import { queryCases } from './queries.js';
import { safetyCases } from './safety.js';
import { typeCases } from './types.js';
import { writeCases } from './writes.js';
import { dateCases } from './dates.js';
import { reportCases } from './reports.js';
import { statementCases } from './statements.js';

export const sqlCases: readonly Case[] = [
  ...expressionCases,
  ...calculationCases,
  ...queryCases,
  ...writeCases,
  ...typeCases,
  ...safetyCases,
  ...[...dateCases, ...reportCases, ...statementCases].map((one) => ({ ...one, isOptional: true })),
];
