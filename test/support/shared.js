// Checked cases and public data that may lie beside the checkout. Tests that need them skip, visibly, without them.
const fs = require('node:fs');
const path = require('node:path');

const ROOT = path.join(__dirname, '../../../shared');

const sharedPath = (...parts) => path.join(ROOT, ...parts);

/** `describe`, or a skipped block with a notice if `folder` is absent. The body runs only when it is present. */
function describeShared(folder, title, body) {
  if (fs.existsSync(sharedPath(folder))) return describe(title, body);
  process.stderr.write(`SKIPPED "${title}": ../shared/${folder} is absent\n`);
  return test.skip(`${title} (needs ../shared/${folder})`, body);
}

module.exports = { describeShared, sharedPath };
