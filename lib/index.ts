export { ElpError, type ErrorCode } from './errors';
export { generateProblem, type GeneratedProblem, type GenerateOptions } from './generate';
export { readMatrix, readProblem, writeProblem } from './io';
export type { LoadedMatrix, LoadedProblem, ReadMatrixOptions } from './io/types';
export { minimize, type MinimizeOptions, type MinimizeResult, type Oracle } from './minimize';
export { solve, solveSync } from './solve';
export type * from './types';
export { verify, type Claim, type Verification } from './verify';
