// Builds the addon that calls MPI, into build-mpi/, once for each of MPICH and Open MPI that the system has.
// Usage: [MPICC=compiler] node scripts/build-mpi.cjs
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, main, outputOf, runNpm } = require('./run.cjs');

/** Debian installs both families side by side, and points `mpicc` at one of them. */
const COMPILERS = ['mpicc', 'mpicc.mpich', 'mpicc.openmpi'];
const HOW_TO_INSTALL = 'On Debian or Ubuntu: sudo apt-get install openmpi-bin libopenmpi-dev cmake g++';

/**
 * The family of an MPI compiler, by its header. Intel's and Cray's MPI derive from MPICH. The compiler may be there
 * without the header, which Debian packages apart; then it has none.
 * @param {string} compiler
 * @returns {'mpich' | 'openmpi' | undefined}
 */
function familyOf(compiler) {
  const input = '#include <mpi.h>\n';
  const { status, stdout } = spawnSync(compiler, ['-E', '-dM', '-x', 'c', '-'], { input, encoding: 'utf8' });
  if (status !== 0) return undefined;
  return /^#define OPEN_MPI /m.test(stdout) ? 'openmpi' : 'mpich';
}

/** @returns {Map<string, string>} The first compiler of each family. */
function findCompilers() {
  const { MPICC } = process.env;
  const found = new Map();
  for (const compiler of MPICC ? [MPICC] : COMPILERS) {
    const family = familyOf(compiler);
    if (family && !found.has(family)) found.set(family, compiler);
  }
  if (found.size > 0) return found;
  const cause = MPICC ? `MPICC is "${MPICC}", which does not compile <mpi.h>` : 'no MPI with its headers was found';
  throw new Error(`${cause}. ${HOW_TO_INSTALL}`);
}

/**
 * @param {string} family
 * @param {string} compiler
 * @returns {void}
 */
function build(family, compiler) {
  const out = path.join(ROOT, 'build-mpi', family);
  // CMake would remember the libraries of the last compiler.
  fs.rmSync(out, { recursive: true, force: true });
  // An installed package has no cmake-js of its own, so npm fetches it there.
  const cmakeJs = `cmake-js@${require('../package.json').devDependencies['cmake-js']}`;
  const headers = path.dirname(require.resolve('node-addon-api'));
  const definitions = [`--CDMPI_C_COMPILER=${compiler}`, `--CDELP_NODE_ADDON_API=${headers}`];
  runNpm(['exec', '--yes', '--', cmakeJs, 'build', '--out', out, '--log-level', 'error', ...definitions]);
  console.error(`entropy-lp: built ${out} with ${compiler}`);
}

main(() => {
  const compilers = findCompilers();
  if (!outputOf('cmake', ['--version'])) throw new Error(`CMake was not found. ${HOW_TO_INSTALL}`);
  for (const [family, compiler] of compilers) build(family, compiler);
});
