import type { Case } from '../../case.js';
import { faultCases } from './faults.js';
import { graphCases } from './graphs.js';
import { perParentCases } from './per-parent.js';

export const loadersCases: readonly Case[] = [...graphCases, ...faultCases, ...perParentCases];
