// Runs the manual's snippets as printed, page by page, in a folder that has the package and its examples.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { scratchFolder } = require('./io/support');

const ROOT = path.join(__dirname, '..');
const PAGES = [
  'README.md',
  ...fs
    .readdirSync(path.join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
/** Installing, building, benchmarking and MPI have checks of their own. */
const SETS_UP = /^(npm|sudo|git|mpiexec|srun) |cmake-js/m;

const textOf = (page) => fs.readFileSync(path.join(ROOT, page), 'utf8');

/** A block whose language is followed by a name, as in "csv targets.csv", is a file for those after it. */
function blocksOf(page) {
  const blocks = [...textOf(page).matchAll(/^```(\w+) ?(.*)\n([^]*?)^```$/gm)].map(([, language, name, text]) => ({
    language,
    name,
    text,
  }));
  return blocks.filter(
    ({ language, name, text }) => name || language === 'js' || (language === 'sh' && !SETS_UP.test(text)),
  );
}

describe.each(PAGES.filter((page) => blocksOf(page).length > 0))('%s', (page) => {
  const { folder, at, put } = scratchFolder();
  fs.cpSync(path.join(ROOT, 'examples'), at('examples'), { recursive: true });
  fs.mkdirSync(at('node_modules/.bin'), { recursive: true });
  fs.symlinkSync(ROOT, at('node_modules/entropy-lp'));
  fs.writeFileSync(
    at('node_modules/.bin/elp'),
    `#!/bin/sh\nexec "${process.execPath}" "${ROOT}/dist/cli/main.js" "$@"\n`,
    { mode: 0o755 },
  );
  const env = {
    ...process.env,
    npm_config_offline: 'true',
    PATH: at('node_modules/.bin') + path.delimiter + process.env.PATH,
  };

  test('runs as printed', () => {
    for (const { language, name, text } of blocksOf(page)) {
      if (name) {
        put(name, text);
        continue;
      }
      const command = language === 'js' ? [process.execPath, put('snippet.mjs', text)] : ['sh', '-ec', text];
      const { status, stdout, stderr } = spawnSync(command[0], command.slice(1), {
        cwd: folder,
        env,
        encoding: 'utf8',
      });
      expect({ text, status, stderr }).toEqual({ text, status: 0, stderr });
      if (/console\.log\((result\.)?status/.test(text)) expect(stdout).toMatch(/^optimal/);
    }
  });
});

test.each(PAGES)('%s links only to files that the package has', (page) => {
  const shipped = [...require('../package.json').files, 'README.md', 'LICENSE'];
  const links = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, link]) =>
    path.join(path.dirname(page), link),
  );
  expect(
    links.filter((link) => !fs.existsSync(path.join(ROOT, link)) || !shipped.includes(link.split(path.sep)[0])),
  ).toEqual([]);
});
