// `elp calibrate` on workbooks of 100,000 and 1,000,000 records: time must grow in step, and memory stay bounded.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { batched } from '../../dist/io/bytes/output';
import { medianRun } from '../support/measure';
import { atMost, formatMegabytes, formatSeconds, printHeader, printRow } from '../support/report';
import { surveyRecords, surveyTargets } from '../problems/surveys';

const COUNTS = [100_000, 1_000_000];
const COLUMNS = 8;
const [MOST_RATIO, MOST_MEGABYTES] = [12, 600];
/** The first makes the workbook that the others read. */
const STEPS = [
  ['data.csv', 'book.xlsx'],
  ['book.xlsx', 'out.csv'],
  ['book.xlsx', 'out.xlsx'],
];
const REPEATS = process.argv.includes('--quick') ? 1 : 3;

/** Gives the command's peak memory. */
function calibrate(folder: string, input: string, output: string): number {
  const flags = ['--targets', 'targets.json', '--base-weight', 'base', '--out', output, '--quiet'];
  const node = ['--require', require.resolve('../support/tell-peak'), require.resolve('../../dist/cli/main')];
  const { status, stderr } = spawnSync(process.execPath, [...node, 'calibrate', input, ...flags], {
    cwd: folder,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  return Math.max(...Array.from(stderr.matchAll(/^peak (\d+)$/gm), ([, bytes]) => Number(bytes)));
}

export async function workbooks(folder: string): Promise<void> {
  await writeFile(path.join(folder, 'targets.json'), surveyTargets());
  printHeader(`elp calibrate on a workbook of ${COLUMNS} columns`, [
    'From',
    'To',
    'Records',
    'Workbook',
    'Time',
    'Ratio',
    'Peak memory',
  ]);
  const smallest: number[] = [];
  for (const count of COUNTS) {
    await writeFile(path.join(folder, 'data.csv'), batched(surveyRecords(count, COLUMNS)));
    for (const [step, [input, output]] of STEPS.entries()) {
      const { seconds, value: peak } = await medianRun(REPEATS, () => calibrate(folder, input, output));
      printRow([
        ...[input, output].map((name) => path.extname(name)),
        count.toLocaleString('en'),
        formatMegabytes(statSync(path.join(folder, 'book.xlsx')).size),
        formatSeconds(seconds),
        step in smallest ? atMost(seconds / smallest[step], MOST_RATIO) : '',
        atMost(peak / 1e6, MOST_MEGABYTES, ' MB'),
      ]);
      smallest[step] ??= seconds;
    }
  }
}
