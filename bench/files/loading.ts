// Loading files: binary formats against a bare read of their bytes, and text formats at two sizes.
import assert from 'node:assert/strict';
import { rmSync, statSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { readMatrix, writeProblem } from '../../dist';
import { batched } from '../../dist/io/bytes/output';
import { inFreshProcess, median, peakMemory, timed } from '../support/measure';
import { atMost, digits, formatMegabytes, formatSeconds, printHeader, printRow } from '../support/report';

const ROWS = 40;
const REPEATS = 3;

interface Load {
  seconds: number;
  /** The peak, less what the process held before. */
  memory: number;
  entries: number;
  last: number;
}

/** The entry at position k of every matrix here. It takes all 17 digits to print. */
const entry = (k: number): number => (k + 1) / Math.PI;
const entries = (from: number, length: number): Float64Array => new Float64Array(length).map((_, k) => entry(from + k));

function* npy(cols: number): Generator<Uint8Array> {
  const header = `{'descr': '<f8', 'fortran_order': True, 'shape': (${ROWS}, ${cols}), }`.padEnd(117);
  yield Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}\n`, 'latin1');
  for (let row = 0; row < ROWS; row++) yield new Uint8Array(entries(row * cols, cols).buffer);
}

function* delimited(cols: number, delimiter: string, decimal: string): Generator<string> {
  for (let i = 0; i < cols; i++)
    yield `${entries(i * ROWS, ROWS)
      .join(delimiter)
      .replaceAll('.', decimal)}\n`;
}

function* market(cols: number): Generator<string> {
  yield `%%MatrixMarket matrix coordinate real general\n${ROWS} ${cols} ${ROWS * cols}\n`;
  for (let k = 0; k < ROWS * cols; k++) yield `${(k % ROWS) + 1} ${Math.floor(k / ROWS) + 1} ${entry(k)}\n`;
}

function* mps(cols: number): Generator<string> {
  yield `NAME\nROWS\n${Array.from({ length: ROWS }, (_, j) => ` E r${j}\n`).join('')}COLUMNS\n`;
  for (let k = 0; k < ROWS * cols; k++) yield ` x${Math.floor(k / ROWS)} r${k % ROWS} ${entry(k)}\n`;
  yield 'ENDATA\n';
}

type Writer = (file: string, cols: number) => Promise<void>;

const from =
  (chunks: (cols: number) => Iterable<string | Uint8Array>): Writer =>
  (file, cols) =>
    writeFile(file, batched(chunks(cols)));

const asProblem: Writer = (file, cols) =>
  writeProblem(file, { A: { format: 'dense', order: 'col', rows: ROWS, cols, data: entries(0, ROWS * cols) }, b: 1 });

const TEXT_FORMATS: [string, string, Writer][] = [
  ['CSV', 'a.csv', from((cols) => delimited(cols, ',', '.'))],
  ['CSV with decimal commas', 'b.csv', from((cols) => delimited(cols, ';', ','))],
  ['Space-separated', 'a.txt', from((cols) => delimited(cols, ' ', '.'))],
  ['Matrix Market', 'a.mtx', from(market)],
  ['MPS', 'a.mps', from(mps)],
  ['JSON', 'a.json', asProblem],
];

export async function loadHere(how: string, file: string): Promise<Load> {
  const before = process.memoryUsage.rss();
  const { seconds, value } = await timed(async () =>
    how === 'bytes' ? readFile(file) : (await readMatrix(file)).data,
  );
  return { seconds, memory: peakMemory() - before, entries: value.length, last: value[value.length - 1] };
}

function load(how: 'bytes' | 'matrix', file: string, repeats: number = REPEATS): Load {
  const runs = Array.from({ length: repeats }, () => inFreshProcess(__filename, loadHere, [how, file]));
  return { ...runs[0], seconds: median(runs.map(({ seconds }) => seconds)) };
}

/** Writes a file, loads it, checks what came, and removes it. */
async function measure(file: string, write: Writer, cols: number): Promise<Load & { size: number; bare?: number }> {
  await write(file, cols);
  const { size } = statSync(file);
  // Node cannot read 2 GiB in one call, so there is no bare read to compare with.
  const isHuge = size >= 2 ** 31;
  const loaded = load('matrix', file, isHuge ? 1 : REPEATS);
  assert.deepEqual([loaded.entries, loaded.last], [ROWS * cols, entry(ROWS * cols - 1)]);
  const bare = isHuge || !/\.np[yz]$/.test(file) ? undefined : load('bytes', file).seconds;
  rmSync(file);
  return { ...loaded, size, bare };
}

export async function binaryFormats(folder: string): Promise<void> {
  printHeader('Loading binary files', ['Format', 'Size', 'Time', 'Time / reading its bytes', 'Memory / size']);
  for (const [extension, write] of [
    ['.npy', from(npy)],
    ['.npz', asProblem],
  ] as const) {
    for (const cols of [1_000_000, 7_000_000]) {
      const { size, seconds, bare, memory } = await measure(path.join(folder, `a${extension}`), write, cols);
      // An archive also has a checksum to compute, so it has no target.
      const ratio = !bare ? '' : extension === '.npy' ? atMost(seconds / bare, 2) : digits(seconds / bare);
      printRow([extension, formatMegabytes(size), formatSeconds(seconds), ratio, atMost(memory / size, 1.2)]);
    }
  }
}

export async function textFormats(folder: string): Promise<void> {
  printHeader('Loading text', ['Format', '500,000 entries', '5,000,000 entries', 'Ratio', 'MB/s']);
  for (const [format, name, write] of TEXT_FORMATS) {
    const small = await measure(path.join(folder, name), write, 500_000 / ROWS);
    const large = await measure(path.join(folder, name), write, 5_000_000 / ROWS);
    const times = [small, large].map(({ seconds }) => formatSeconds(seconds));
    printRow([
      format,
      ...times,
      atMost(large.seconds / small.seconds, 13),
      Math.round(large.size / large.seconds / 1e6),
    ]);
  }
}
