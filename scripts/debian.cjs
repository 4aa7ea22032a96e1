// Fetches Debian packages for the builds. Apt works in a private folder, so this needs no root and changes nothing.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { outputOf, run } = require('./run.cjs');

/** @type {Record<string, string | undefined>} */
const ARCHITECTURES = { x64: 'amd64', arm64: 'arm64' };

/**
 * Replaces `folder` by what `fill` puts in a new one. `aptGet` runs in the scratch folder `work`.
 * @param {string} folder
 * @param {(work: string) => string[]} configure Gives apt's further settings.
 * @param {(aptGet: (...args: string[]) => void, work: string, unpacked: string) => void} fill
 * @returns {void}
 */
function fetchInto(folder, configure, fill) {
  if (!outputOf('apt-get', ['--version'])) throw new Error('this system has no apt-get');
  const work = fs.mkdtempSync(path.join(os.tmpdir(), 'elp-apt-'));
  const unpacked = `${folder}.${process.pid}`;
  try {
    for (const part of ['lists/partial', 'cache']) fs.mkdirSync(path.join(work, part), { recursive: true });
    // The system's hooks would clean its own caches; everything else in its configuration, such as a proxy, is kept.
    const hooks = ['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success'].map((hook) => `#clear APT::Update::${hook};`);
    const settings = [
      `Dir::State::Lists "${work}/lists"; Dir::Cache "${work}/cache"; Dir::State::status "/dev/null";`,
      `APT::Sandbox::User "${os.userInfo().username}"; Acquire::Languages "none"; Acquire::http::Timeout "30";`,
    ];
    const config = path.join(work, 'apt.conf');
    fs.writeFileSync(config, [...hooks, ...settings, ...configure(work), ''].join('\n'));
    /** @param {string[]} args */
    const aptGet = (...args) => run('apt-get', ['-qq', '-c', config, ...args], { cwd: work });
    aptGet('update');
    fs.mkdirSync(path.dirname(folder), { recursive: true });
    fill(aptGet, work, unpacked);
    fs.rmSync(folder, { recursive: true, force: true });
    fs.renameSync(unpacked, folder);
  } finally {
    for (const made of [work, unpacked]) fs.rmSync(made, { recursive: true, force: true });
  }
}

/**
 * @param {string} folder
 * @param {string} ending
 */
const filesIn = (folder, ending) =>
  fs.readdirSync(folder).flatMap((file) => (file.endsWith(ending) ? [path.join(folder, file)] : []));

/**
 * Replaces `folder` by the package's files.
 * @param {string} name
 * @param {string} arch
 * @param {string} folder
 * @returns {void}
 */
function unpackPackage(name, arch, folder) {
  const debian = arch === process.arch ? outputOf('dpkg', ['--print-architecture']) : ARCHITECTURES[arch];
  if (!debian) throw new Error(`this system has no Debian packages for ${arch}`);
  fetchInto(
    folder,
    () => [`#clear APT::Architectures; APT::Architecture "${debian}"; APT::Architectures { "${debian}"; };`],
    (aptGet, work, unpacked) => {
      aptGet('download', name);
      run('dpkg', ['-x', filesIn(work, '.deb')[0], unpacked]);
    },
  );
}

/**
 * Asks the archives that the system takes binaries from for their sources instead.
 * @param {string} work
 * @returns {string[]}
 */
function sourceArchives(work) {
  const parts = path.join(work, 'sources');
  fs.mkdirSync(parts);
  const lists = ['/etc/apt', '/etc/apt/sources.list.d'].flatMap((folder) =>
    ['.list', '.sources'].flatMap((ending) => filesIn(folder, ending)),
  );
  for (const [index, list] of lists.entries()) {
    const text = fs.readFileSync(list, 'utf8').replace(/^deb /gm, 'deb-src ');
    fs.writeFileSync(path.join(parts, index + path.extname(list)), text.replace(/^Types:.*/gm, 'Types: deb-src'));
  }
  return [`Dir::Etc::SourceList "/dev/null"; Dir::Etc::SourceParts "${parts}";`];
}

/**
 * Replaces `folder` by the package's source, with the distribution's patches.
 * @param {string} name
 * @param {string} folder
 * @returns {void}
 */
function unpackSource(name, folder) {
  fetchInto(folder, sourceArchives, (aptGet, work, unpacked) => {
    aptGet('source', '--download-only', name);
    run('dpkg-source', ['-q', '--no-copy', '-x', filesIn(work, '.dsc')[0], unpacked]);
  });
}

module.exports = { unpackPackage, unpackSource };
