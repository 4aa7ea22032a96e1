// Starts the Chromium that is installed on this machine, for the report's tests and its picture.
const fs = require('node:fs');
const path = require('node:path');

/** @returns {string | undefined} The CHROMIUM setting, or else the browser on the PATH. */
function findChromium() {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const candidates = names.flatMap((name) => folders.map((folder) => path.join(folder, name)));
  return process.env.CHROMIUM ?? candidates.find((file) => fs.existsSync(file));
}

function launchChromium() {
  const executablePath = findChromium();
  if (!executablePath) throw new Error('Chromium is not on the PATH; install it, or set CHROMIUM to its path');
  const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
  return require('playwright-core').chromium.launch({ executablePath, args });
}

module.exports = { findChromium, launchChromium };
