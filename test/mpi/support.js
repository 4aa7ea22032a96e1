const { spawn, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { describeIf } = require('../support/needs');

/** Each family's launcher, with what lets it start more ranks than there are cores, and as root. */
const LAUNCHERS = {
  mpich: { names: ['mpiexec.mpich', 'mpiexec'], says: /HYDRA/, flags: [] },
  openmpi: {
    names: ['mpiexec.openmpi', 'mpiexec'],
    says: /OpenRTE|Open MPI/,
    flags: ['--oversubscribe', '--allow-run-as-root', '--quiet'],
  },
};

/** The command line of each launcher that is here and has its build. */
const launchers = Object.entries(LAUNCHERS).flatMap(([family, { names, says, flags }]) => {
  const name = names.find((each) => says.test(spawnSync(each, ['--version'], { encoding: 'utf8' }).stdout));
  return name && fs.existsSync(path.join(__dirname, '../../build-mpi', family)) ? [[name, ...flags]] : [];
});

const describeMpi = (title, body) => describeIf(launchers.length > 0, 'mpiexec and "npm run build:mpi"', title, body);

/** Starts a job with one command line for each rank. `ended` gives its exit code and output. */
function launch(commands, cwd, [launcher, ...flags] = launchers[0]) {
  const words = commands.flatMap((command, rank) => [...(rank > 0 ? [':'] : []), '-n', '1', ...command]);
  const child = spawn(launcher, [...flags, ...words], { cwd, stdio: ['ignore', 'pipe', 'pipe'], timeout: 100_000 });
  const output = { stdout: '', stderr: '' };
  for (const stream of Object.keys(output)) child[stream].on('data', (chunk) => (output[stream] += chunk));
  const ended = new Promise((resolve) => child.on('close', (status) => resolve({ status, ...output })));
  return { child, ended };
}

module.exports = { describeMpi, launch, launchers };
