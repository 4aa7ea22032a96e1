// `npm run bench -- [NAME] [ARGUMENTS]` runs one benchmark; the paper's experiments by default.
import { spawnSync } from 'node:child_process';
import os from 'node:os';
import path from 'node:path';
import { addon } from '../dist/native/addon';
import { availableCores } from '../dist/base/machine';

const NAMES = [
  'paper',
  'peers',
  'methods',
  'core',
  'dense',
  'structure',
  'server',
  'jobs',
  'weights',
  'plans',
  'points',
  'files',
  'records',
  'workbooks',
  'mpi',
];

const args = process.argv.slice(2);
const name = args.length === 0 || args[0].startsWith('-') ? 'paper' : args.shift();
if (name && NAMES.includes(name)) {
  const { blas, kernels } = addon().buildInfo();
  console.log(`${os.cpus()[0].model}, ${availableCores()} cores, ${kernels}; Node ${process.version}; ${blas}`);
  process.exitCode =
    spawnSync(process.execPath, [path.join(__dirname, name), ...args], { stdio: 'inherit' }).status ?? 2;
} else {
  console.error(`There is no benchmark "${name}". Choose from: ${NAMES.join(', ')}.`);
  process.exitCode = 2;
}
