// `npm run bench -- [NAME [PART…]] [--FLAG…]` runs one benchmark, or some parts of it; the paper's experiments by default.
import { writeFileSync } from 'node:fs';
import os from 'node:os';
import { parseArgs } from 'node:util';
import { availableCores } from '../dist/base/machine';
import { addon } from '../dist/native/addon';
import { speedUpChart } from './support/chart';

const NAMES = [
  'paper',
  'peers',
  'release',
  'switches',
  'growth',
  'core',
  'jobs',
  'scripts',
  'interfaces',
  'structure',
  'limits',
  'points',
  'files',
  'server',
  'repeats',
  'cores',
  'mpi',
];
const FLAG = { type: 'boolean' } as const;

function requireKnown(kind: string, name: string, known: readonly string[]): void {
  if (!known.includes(name)) throw new RangeError(`There is no ${kind} "${name}". Choose from: ${known.join(', ')}.`);
}

async function main(): Promise<void> {
  const options = { full: FLAG, million: FLAG, quick: FLAG, chart: { type: 'string' } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const [name = 'paper', ...chosen] = positionals;
  requireKnown('benchmark', name, NAMES);
  const { parts } = (await import(`./${name}.js`)) as { parts: Record<string, () => unknown> };
  for (const part of chosen) requireKnown('part', part, Object.keys(parts));
  const { blas, kernels } = addon().buildInfo();
  console.log(`${os.cpus()[0].model}, ${availableCores()} cores, ${kernels}; Node ${process.version}; ${blas}`);
  for (const part of chosen.length > 0 ? chosen : Object.keys(parts)) await parts[part]();
  if (values.chart) writeFileSync(values.chart, speedUpChart());
}

main().catch((error: unknown) => {
  console.error(error instanceof RangeError ? error.message : error);
  process.exitCode = 2;
});
