// `elp calibrate` on a long file and on a wide one, against R's data.table reading and writing the same on one thread.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { batched } from '../../dist/io/bytes/output';
import { median } from '../support/measure';
import { atMost, formatMegabytes, formatSeconds, formatSize, printHeader, printRow } from '../support/report';
import { surveyRecords, surveyTargets } from '../problems/surveys';

/** Records, columns, and the most CPU over data.table's. */
const SHAPES = [
  [2_000_000, 8, 2],
  [100_000, 300, 2],
  [100_000, 8, 3],
];
const COPY =
  'library(data.table); setDTthreads(1); a <- commandArgs(TRUE); d <- fread(a[1]); d[, weight := base / 3]; fwrite(d, a[2])';

/** The median of three runs, by GNU time. */
function usage(command: string[]): { cpu: number; bytes: number } {
  const runs = [0, 1, 2].map(() => {
    const { status, stderr, error } = spawnSync('time', ['-f', '%U %S %M', ...command], { encoding: 'utf8' });
    if (status !== 0) throw error ?? new Error(stderr);
    return stderr.trim().split(/\s/).slice(-3).map(Number);
  });
  return {
    cpu: median(runs.map(([user, system]) => user + system)),
    bytes: 1024 * median(runs.map(([, , peak]) => peak)),
  };
}

export async function records(folder: string): Promise<void> {
  const [data, targets, out] = ['data.csv', 'targets.json', 'out.csv'].map((name) => path.join(folder, name));
  await writeFile(targets, surveyTargets());
  printHeader('elp calibrate on a CSV file', [
    'Records × columns',
    'Size',
    'CPU',
    "data.table's CPU",
    'Ratio',
    'Peak memory',
    'Over --summary-rows keep',
  ]);
  for (const [rows, cols, limit] of SHAPES) {
    await writeFile(data, batched(surveyRecords(rows, cols)));
    const job = ['calibrate', data, '--targets', targets, '--base-weight', 'base', '--out', out];
    const [ours, unchecked] = [[], ['--summary-rows', 'keep']].map((flags) =>
      usage([process.execPath, require.resolve('../../dist/cli/main'), ...job, ...flags]),
    );
    const peer = usage(['Rscript', '-e', COPY, data, out]);
    const times = [ours, peer].map(({ cpu }) => formatSeconds(cpu));
    printRow([
      formatSize(rows, cols),
      formatMegabytes(statSync(data).size),
      ...times,
      atMost(ours.cpu / peer.cpu, limit),
      atMost(ours.bytes / 1e6, 350, ' MB'),
      atMost(ours.cpu / unchecked.cpu, 1.1),
    ]);
  }
}
