const { spawn, spawnSync } = require('node:child_process');

const MAIN = require.resolve('../../dist/cli/main.js');

/** Runs the command in `folder`. A command line given as one string is split at its spaces. */
function commandIn(folder, main = MAIN) {
  const wordsOf = (line) => [main, ...(Array.isArray(line) ? line : line.split(' ').filter(Boolean))];
  const elp = (line, options) =>
    spawnSync(process.execPath, wordsOf(line), { cwd: folder, encoding: 'utf8', maxBuffer: 1e9, ...options });
  const start = (line) => spawn(process.execPath, wordsOf(line), { cwd: folder });
  return { elp, start };
}

/** What a started command wrote to standard error, and its exit code. */
function ending(child) {
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  return new Promise((resolve) => child.on('close', (status) => resolve({ status, stderr })));
}

module.exports = { commandIn, ending, MAIN };
