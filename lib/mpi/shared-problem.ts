// Solving and verifying a problem of which each rank has some columns.
import os from 'node:os';
import { ElpError } from '../base/errors';
import { allowedCores, availableCores, availableMemory } from '../base/machine';
import { solveInPlace } from '../core/solve';
import type { Problem, Result, SolveOptions } from '../base/types';
import { checkOptions } from '../validate/options';
import { checkProblem } from '../validate/problem';
import { verifyPart, type Claim, type Verification } from '../core/verify';
import { differenceFromFirst, requireSameBuild, requireSameOptions, requireSameRows, type Fact } from './agreement';
import type { Ranks } from './ranks';

/** This rank's even share of what its machine has. */
function shareOfMachine(ranks: Ranks): { threads: number; memoryBytes: number } {
  const own = { host: os.hostname(), cores: allowedCores() };
  const neighbours = ranks.gather(own).filter(({ host }) => host === own.host);
  const rivals = neighbours.filter(({ cores }) => cores === own.cores);
  return {
    threads: Math.max(1, Math.floor(availableCores() / rivals.length)),
    memoryBytes: availableMemory() / neighbours.length,
  };
}

const commonFacts = ({ status, objective, u, certificate }: Claim): Fact[] =>
  Object.entries({ status, objective, u, certificate: certificate ?? [] });

/** Solves the whole problem. The result's `x` covers this rank's columns; its other fields are the whole problem's. */
export async function solveShared(ranks: Ranks, part: Problem, given: SolveOptions): Promise<Result> {
  const problem = checkProblem(part);
  const { threads, memoryBytes } = shareOfMachine(ranks);
  const options = checkOptions({ threads, ...given }, problem.A.rows);
  requireSameBuild(ranks);
  requireSameRows(ranks, problem);
  requireSameOptions(ranks, options, problem.A.rows);
  const result = await solveInPlace(problem, options, { ranks: ranks.handle, memoryBytes });
  // The verdict holds only if every rank's x comes from the same multipliers.
  const difference = differenceFromFirst(ranks, commonFacts(result));
  if (difference) throw new ElpError('ERR_ELP_INTERNAL', `the machines do not round alike: ${difference}`);
  return result;
}

/** Every rank's failures, without repeats. A failure that only some ranks found is labelled with its rank. */
function allFailures(ranks: Ranks, own: string[]): string[] {
  const lists = ranks.gather(own);
  const labelled = lists.flatMap((list, rank) =>
    list.map((failure) => (lists.every((other) => other.includes(failure)) ? failure : `rank ${rank}: ${failure}`)),
  );
  return [...new Set(labelled)];
}

export function verifyShared(ranks: Ranks, part: Problem, claim: Claim, tolerance?: number): Verification {
  requireSameRows(ranks, checkProblem(part));
  const difference = differenceFromFirst(ranks, commonFacts(claim));
  const mixed = allFailures(ranks, difference ? [`the results are not of one run: ${difference}`] : []);
  if (mixed.length > 0)
    return { ok: false, failures: mixed, residual: NaN, gap: NaN, objective: NaN, dualObjective: NaN };
  const findings = verifyPart(part, claim, { tolerance }, (values, maxima) => ranks.combine(values, maxima));
  const failures = allFailures(ranks, findings.failures);
  return { ...findings, ok: failures.length === 0, failures };
}
