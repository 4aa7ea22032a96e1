const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

/** Calls `body` with a new folder that holds `files`, given as {path: text}, and removes it afterwards. */
function withFiles(files, body) {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), 'elp-test-'));
  try {
    for (const [name, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
      fs.writeFileSync(path.join(root, name), text);
    }
    return body(root);
  } finally {
    fs.rmSync(root, { recursive: true });
  }
}

module.exports = { withFiles };
