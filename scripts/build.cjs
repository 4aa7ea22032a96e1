// Brings a checkout up to date: dependencies, the addon in prebuilds/, and dist/. Whatever is current is left alone.
// Usage: node scripts/build.cjs [--arch arm64] [--bench]
const crypto = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { obtainEigen } = require('./eigen.cjs');
const { obtainOpenBlas } = require('./openblas.cjs');
const { ROOT, compilerEnvironment, main, run, withTools } = require('./run.cjs');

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
  run('npm', ['ci', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund', '--dry-run=false']);
}

/**
 * @param {string} arch
 * @returns {void}
 */
function buildAddon(arch) {
  const folder = `prebuilds/${process.platform}-${arch}`;
  const eigen = obtainEigen();
  refresh(folder, ['native', 'binding.gyp', 'scripts/openblas.cjs', 'scripts/eigen.cjs'], () => {
    const { licence } = obtainOpenBlas(arch);
    const prefix = arch === process.arch ? undefined : { arm64: 'aarch64-linux-gnu-', x64: 'x86_64-linux-gnu-' }[arch];
    /** @type {Record<string, string>} */
    const cross = prefix ? { CC: `${prefix}gcc`, CXX: `${prefix}g++`, PREBUILD_STRIP_BIN: `${prefix}strip` } : {};
    const env = withTools({ ...compilerEnvironment(), ...cross, JOBS: String(os.availableParallelism()) });
    const target = `node@${process.versions.node}`;
    try {
      run('prebuildify', ['--napi', '--strip', '--tag-libc', '--arch', arch, '--target', target], {
        env: { ...env, npm_config_loglevel: 'error' },
        stdio: ['ignore', 'ignore', 2],
      });
    } finally {
      // The loader would prefer anything left in build/ to the prebuild.
      fs.rmSync(path.join(ROOT, 'build'), { recursive: true, force: true });
    }
    if (licence) fs.copyFileSync(licence, path.join(ROOT, folder, 'OpenBLAS-LICENSE.txt'));
    fs.copyFileSync(path.join(eigen, 'LICENSE.txt'), path.join(ROOT, folder, 'Eigen-LICENSE.txt'));
  });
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
    run('tsc', ['-p', project], { env: withTools() });
  });
}

main(() => {
  const { values } = parseArgs({ options: { arch: { type: 'string' }, bench: { type: 'boolean' } } });
  installDependencies();
  buildAddon(values.arch ?? process.arch);
  compile('dist', '.', ['lib']);
  fs.chmodSync(path.join(ROOT, 'dist/cli/main.js'), 0o755);
  if (values.bench) compile('build-bench', 'bench', ['lib', 'bench']);
});
