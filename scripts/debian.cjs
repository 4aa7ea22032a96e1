// Fetches a Debian package for the builds. Apt works in a private folder, so this needs no root and changes nothing.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { outputOf, run } = require('./run.cjs');

/** @type {Record<string, string | undefined>} */
const ARCHITECTURES = { x64: 'amd64', arm64: 'arm64' };

/**
 * Replaces `folder` by the package's files.
 * @param {string} name
 * @param {string} arch
 * @param {string} folder
 * @returns {void}
 */
function unpackPackage(name, arch, folder) {
  const debian = ARCHITECTURES[arch];
  if (!debian || !outputOf('apt-get', ['--version'])) throw new Error('this system has no apt-get');
  const work = fs.mkdtempSync(path.join(os.tmpdir(), `${name}-`));
  const unpacked = `${folder}.${process.pid}`;
  try {
    for (const part of ['lists/partial', 'cache']) fs.mkdirSync(path.join(work, part), { recursive: true });
    // The system's hooks would clean its own caches; everything else in its configuration, such as a proxy, is kept.
    const hooks = ['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success'].map((hook) => `#clear APT::Update::${hook};`);
    const settings = [
      `Dir::State::Lists "${work}/lists"; Dir::Cache "${work}/cache"; Dir::State::status "/dev/null";`,
      `#clear APT::Architectures; APT::Architecture "${debian}"; APT::Architectures { "${debian}"; };`,
      `APT::Sandbox::User "${os.userInfo().username}"; Acquire::Languages "none"; Acquire::http::Timeout "30";`,
    ];
    const config = path.join(work, 'apt.conf');
    fs.writeFileSync(config, [...hooks, ...settings, ''].join('\n'));
    run('apt-get', ['-qq', '-c', config, 'update']);
    run('apt-get', ['-qq', '-c', config, 'download', name], { cwd: work });
    fs.mkdirSync(unpacked, { recursive: true });
    for (const file of fs.readdirSync(work))
      if (file.endsWith('.deb')) run('dpkg', ['-x', path.join(work, file), unpacked]);
    fs.rmSync(folder, { recursive: true, force: true });
    fs.renameSync(unpacked, folder);
  } finally {
    for (const made of [work, unpacked]) fs.rmSync(made, { recursive: true, force: true });
  }
}

module.exports = { unpackPackage };
