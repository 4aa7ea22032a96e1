// Runs on `npm install`. With a prebuild that loads it does nothing; otherwise it compiles the addon against the
// system's BLAS. It never downloads one, and writes only inside the package.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { findBlas, installCommand } = require('./blas.cjs');
const { ROOT, compilerEnvironment, main, outputOf, run } = require('./run.cjs');

/** @returns {boolean} Tried in a child process, as a binary for another system might crash. */
function addonLoads() {
  const load = `require(${JSON.stringify(require.resolve('node-gyp-build'))})(${JSON.stringify(ROOT)})`;
  return outputOf(process.execPath, ['-e', load]) !== undefined;
}

main(() => {
  // In a checkout, which is also how npm installs from git, `prepare` builds the addon.
  if (fs.existsSync(path.join(ROOT, 'lib'))) return;
  if (process.env.npm_config_build_from_source !== 'true' && addonLoads()) return;
  const platform = `${process.platform}-${process.arch}`;
  if (process.platform === 'win32') {
    throw new Error(
      `no prebuilt addon loads on ${platform}, and Windows has no build at install. Use the x64 build of Node, or WSL.`,
    );
  }
  if (!findBlas()) {
    throw new Error(
      `no prebuilt addon loads on ${platform}, and building one needs OpenBLAS:\n\n    ${installCommand()}\n`,
    );
  }
  const env = { ...process.env, ...compilerEnvironment(), JOBS: String(os.availableParallelism()) };
  run('node-gyp', ['rebuild'], { env });
});
