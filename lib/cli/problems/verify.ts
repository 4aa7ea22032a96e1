import { malformed } from '../../io/failures';
import { jsonChunks } from '../../io/models/json';
import { readResult } from '../../io/models/result-file';
import { TOLERANCE } from '../../validate/options';
import { verify, type Claim, type Verification } from '../../core/verify';
import { EXIT } from '../exit';
import type { Arguments } from '../flags';
import type { RankCommand } from '../mpi/job';
import { MPI_FLAGS, requireOwnFiles } from '../mpi/names';
import { PROBLEM_FLAGS, problemFrom } from '../inputs/problem';
import { MATRIX_FLAGS, readOptions } from '../reading';
import { print } from '../terminal';

function verdict({ ok, failures, objective, residual, gap }: Verification, status: string): string {
  if (!ok) return `Not verified:\n${failures.map((failure) => `  ${failure}\n`).join('')}`;
  if (status === 'infeasible') return 'Verified: the certificate proves that the problem is infeasible.\n';
  return `Verified: optimal, with objective ${objective}, residual ${residual.toExponential(1)} and gap ${gap.toExponential(1)}.\n`;
}

const hasProblemFile = (args: Arguments): boolean =>
  args.operands.length > 1 || !(args.has('A') || args.has('generate'));

function resultFileOf(args: Arguments): string {
  if (hasProblemFile(args)) args.operand(0, 'PROBLEM');
  return args.operand(hasProblemFile(args) ? 1 : 0, 'RESULT');
}

async function claimIn(file: string, args: Arguments): Promise<Claim> {
  const claim = await readResult(file, args.has('A') ? {} : readOptions(args));
  if (!claim) throw malformed(file, 'expected a result with a status, as "elp solve --out" writes it');
  return claim as unknown as Claim;
}

async function announce(findings: Verification, claim: Claim, args: Arguments, say: typeof print): Promise<number> {
  await say(args.has('json') ? jsonChunks(findings) : verdict(findings, claim.status));
  return findings.ok ? EXIT.ok : EXIT.notVerified;
}

export const command: RankCommand = {
  usage: [
    'verify PROBLEM RESULT',
    'verify --A FILE --b V [--c V] [--prior V] RESULT',
    "verify --mpi 'part-{rank}.npz' 'x-{rank}.json'",
  ],
  description:
    'Checks a result of "elp solve" against its problem, from the definitions alone.\n' +
    'Exits with 0 for a proved optimum or a proved infeasibility, and with 5 otherwise.',
  operands: 2,
  groups: [
    {
      title: 'Checking',
      flags: {
        tolerance: { value: 'T', help: 'the tolerance that the result must meet (default 1e-8)' },
        json: { help: 'print the findings as JSON' },
      },
    },
    PROBLEM_FLAGS,
    MATRIX_FLAGS,
    MPI_FLAGS,
  ],
  async run(args) {
    const [tolerance, resultFile] = [args.number('tolerance', TOLERANCE), resultFileOf(args)];
    const problem = await problemFrom(args, hasProblemFile(args) ? args.operands[0] : undefined);
    const claim = await claimIn(resultFile, args);
    return announce(verify(problem, claim, { tolerance }), claim, args, print);
  },
  async runOnRanks(job) {
    const { ranks, args, asTyped } = job;
    const tolerance = args.number('tolerance', TOLERANCE);
    requireOwnFiles('RESULT', resultFileOf(asTyped), ranks.count);
    const claim = await job.together(claimIn(resultFileOf(args), args));
    const part = await job.readPart(hasProblemFile(args));
    return announce(job.verify(part, claim, tolerance), claim, args, (content) => job.print(content));
  },
};
