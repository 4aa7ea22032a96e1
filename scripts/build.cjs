// Brings a checkout up to date: dependencies, the addon in prebuilds/, and dist/. Whatever is current is left alone.
// Usage: node scripts/build.cjs [--platform win32] [--arch arm64] [--bench] [--dependencies-only]
const crypto = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { obtainBlas, privateCopy } = require('./blas.cjs');
const { obtainEigen } = require('./eigen.cjs');
const { makePrebuild } = require('./prebuild.cjs');
const { ROOT, main, run, runNpm } = require('./run.cjs');
const { buildWindowsOpenBlas } = require('./windows-openblas.cjs');

/**
 * @param {string[]} inputs Files and folders.
 * @returns {string}
 */
function fingerprint(inputs) {
  const hash = crypto.createHash('sha256');
  /** @param {string} name */
  const add = (name) => {
    const file = path.join(ROOT, name);
    if (fs.statSync(file).isFile()) hash.update(name).update(fs.readFileSync(file));
    else for (const entry of fs.readdirSync(file).sort()) add(path.join(name, entry));
  };
  inputs.forEach(add);
  return hash.digest('hex');
}

/**
 * Runs `make` unless `output` was last made from these very inputs.
 * @param {string} output
 * @param {string[]} inputs
 * @param {() => void} make
 * @returns {void}
 */
function refresh(output, inputs, make) {
  const stamp = path.join(ROOT, '.deps/stamps', output.replaceAll('/', '-'));
  const current = fingerprint(inputs);
  if (fs.existsSync(path.join(ROOT, output)) && fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === current)
    return;
  console.error(`entropy-lp: making ${output}`);
  fs.rmSync(stamp, { force: true });
  make();
  fs.mkdirSync(path.dirname(stamp), { recursive: true });
  fs.writeFileSync(stamp, current);
}

/** @returns {void} */
function installDependencies() {
  const { dependencies, devDependencies } = require('../package.json');
  const isInstalled = (/** @type {string} */ name) => fs.existsSync(path.join(ROOT, 'node_modules', name));
  if (Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) return;
  runNpm(['ci', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund', '--dry-run=false']);
}

/**
 * @param {import('./blas.cjs').Target} target
 * @returns {void}
 */
function buildAddon(target) {
  const folder = `prebuilds/${target.platform}-${target.arch}`;
  const recipe = ['binding.gyp', 'scripts/prebuild.cjs', 'scripts/blas.cjs', 'scripts/eigen.cjs'];
  if (target.platform === 'win32') recipe.push('CMakeLists.txt', 'scripts/windows-openblas.cjs');
  if (target.platform === 'win32' && process.platform !== 'win32') {
    const prefix = path.join(privateCopy(target), 'usr');
    refresh(path.relative(ROOT, prefix), ['scripts/windows-openblas.cjs'], () => buildWindowsOpenBlas(prefix));
  }
  const sources = fs
    .readdirSync(path.join(ROOT, 'native'))
    .filter((name) => name !== 'tests')
    .map((name) => `native/${name}`);
  const eigen = path.relative(ROOT, obtainEigen());
  refresh(folder, [...sources.sort(), eigen, ...recipe], () => makePrebuild(target, path.join(ROOT, folder)));
}

/**
 * @param {string} output
 * @param {string} project
 * @param {string[]} inputs
 * @returns {void}
 */
function compile(output, project, inputs) {
  refresh(output, [...inputs, 'tsconfig.json'], () => {
    fs.rmSync(path.join(ROOT, output), { recursive: true, force: true });
    run(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project]);
  });
}

main(() => {
  const { values } = parseArgs({
    options: {
      platform: { type: 'string' },
      arch: { type: 'string' },
      bench: { type: 'boolean' },
      'dependencies-only': { type: 'boolean' },
    },
  });
  installDependencies();
  if (values['dependencies-only']) {
    obtainEigen();
    obtainBlas();
    return;
  }
  buildAddon({ platform: values.platform ?? process.platform, arch: values.arch ?? process.arch });
  compile('dist', '.', ['lib']);
  fs.chmodSync(path.join(ROOT, 'dist/cli/main.js'), 0o755);
  if (values.bench) compile('build-bench', 'bench', ['lib', 'bench']);
});
