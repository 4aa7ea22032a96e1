import { malformed } from '../io/failures';
import { jsonChunks } from '../io/models/json';
import { readResult } from '../io/models/result-file';
import { TOLERANCE } from '../validate/options';
import { verify, type Claim, type Verification } from '../verify';
import { EXIT } from './exit';
import type { Command } from './flags';
import { PROBLEM_FLAGS, problemFrom } from './problem-input';
import { MATRIX_FLAGS, readOptions } from './reading';
import { print } from './terminal';

function verdict({ ok, failures, objective, residual, gap }: Verification, status: string): string {
  if (!ok) return `Not verified:\n${failures.map((failure) => `  ${failure}\n`).join('')}`;
  if (status === 'infeasible') return 'Verified: the certificate proves that the problem is infeasible.\n';
  return `Verified: optimal, with objective ${objective}, residual ${residual.toExponential(1)} and gap ${gap.toExponential(1)}.\n`;
}

export const command: Command = {
  usage: ['verify PROBLEM RESULT', 'verify --A FILE --b V [--c V] [--prior V] RESULT'],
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
  ],
  async run(args) {
    const tolerance = args.number('tolerance', TOLERANCE);
    const hasFile = args.operands.length > 1 || !(args.has('A') || args.has('generate'));
    const file = hasFile ? args.operand(0, 'PROBLEM') : undefined;
    const resultFile = args.operand(hasFile ? 1 : 0, 'RESULT');
    const problem = await problemFrom(args, file);
    const claim = await readResult(resultFile, args.has('A') ? {} : readOptions(args));
    if (!claim) throw malformed(resultFile, 'expected a result with a status, as "elp solve --out" writes it');
    const findings = verify(problem, claim as unknown as Claim, { tolerance });
    await print(args.has('json') ? jsonChunks(findings) : verdict(findings, String(claim.status)));
    return findings.ok ? EXIT.ok : EXIT.notVerified;
  },
};
