// The result that is common to balancing arms and balancing a dose.
import type { Weighed } from '../estimates/study';
import type { Replicates } from '../replicates/weigh';
import type { BalanceResult, WeightingDiagnostics } from '../types';

export type Answer = Pick<BalanceResult, 'weights' | 'replicateWeights'> & {
  diagnostics: Omit<BalanceResult['diagnostics'], 'notes'>;
};

/** The full sample's weights, and what its replicates need. */
export type Balancing = Weighed<Answer> & Pick<Replicates, 'outcomes' | 'pose'>;

export const noArms = (): Omit<Answer['diagnostics'], keyof WeightingDiagnostics> => ({
  standardizedMeanDifferences: [],
  kolmogorovSmirnovDistances: [],
  covariates: [],
  arms: [],
  missingShares: [],
});
