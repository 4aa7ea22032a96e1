// Checked cases and public data that may lie beside the checkout. Tests that need them skip, visibly, without them.
const fs = require('node:fs');
const path = require('node:path');
const { skip } = require('./needs');

const ROOT = path.join(__dirname, '../../../shared');

const sharedPath = (...parts) => path.join(ROOT, ...parts);

/** `describe`, or a skip if `folder` is absent. It is no part of the project, so not even CI can install it. */
function describeShared(folder, title, body) {
  if (fs.existsSync(sharedPath(folder))) describe(title, body);
  else skip(title, `../shared/${folder}`);
}

module.exports = { describeShared, sharedPath };
