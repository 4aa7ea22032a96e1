// Advice for an infeasible job. Each remedy is tried first, and offered only if it works.
import { ElpError } from '../base/errors';
import type { JobRun, Verdict } from './run';
import { RECONCILE_ADVICE } from './sums';

export interface Remedy {
  /** The changes to the job's fields that following the advice makes. */
  fields: Record<string, unknown>;
  advice: string;
}

export const RECONCILE: Remedy = { fields: { reconcile: true }, advice: RECONCILE_ADVICE };

/** The advice of each remedy under which `attempt` is optimal. */
export async function adviceThatWorks(
  remedies: readonly Remedy[],
  attempt: (fields: Remedy['fields'], run: JobRun) => Promise<Pick<Verdict, 'status'>>,
  run: JobRun,
): Promise<string[]> {
  const working: string[] = [];
  for (const { fields, advice } of remedies) {
    if (run.isOver()) break;
    try {
      if ((await attempt(fields, run.quietly())).status === 'optimal') working.push(advice);
    } catch (error) {
      if (!(error instanceof ElpError) || error.code !== 'ERR_ELP_INVALID_INPUT') throw error;
    }
  }
  return working;
}
