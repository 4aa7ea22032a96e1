// Follows the manual as a reader would: runs each page's snippets in a folder that has the package and its examples,
// compares what they print with what the page shows, and follows the links.
//
// A fenced block is one of these:
//   js, sh           a snippet. It must exit with 0, or with the code in a heading such as "sh exit=3".
//   text             what the snippet before it prints, on standard output and standard error together.
//   csv targets.csv  a file, for the snippets after it.
// With ELP_UPDATE_MANUAL=1, an output that differs is rewritten in its page.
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
const FENCED = /^```(\w*) ?(.*)\n([^]*?)^```$/gm;
/** Installing, building, benchmarking and MPI have checks of their own. */
const SETS_UP = /^(npm|sudo|git|mpiexec|srun) |cmake-js/m;

const textOf = (page) => fs.readFileSync(path.join(ROOT, page), 'utf8');

/** The files and the snippets of a page, in order. A snippet whose output is shown has it as `shown`. */
function stepsOf(page) {
  const blocks = [...textOf(page).matchAll(FENCED)].map(({ 1: language, 2: heading, 3: text, 0: whole, index }) => {
    const exit = /^exit=(\d+)$/.exec(heading);
    const end = index + whole.length - '```'.length;
    return { language, text, file: exit ? '' : heading, exitCode: Number(exit?.[1] ?? 0), end };
  });
  const isSnippet = ({ language, text, file }) =>
    !file && (language === 'js' || (language === 'sh' && !SETS_UP.test(text)));
  return blocks.flatMap((block, k) => {
    if (block.language === 'text' && !isSnippet(blocks[k - 1] ?? {})) {
      throw new Error(`${page} shows an output that no snippet prints:\n${block.text}`);
    }
    const shown = blocks[k + 1]?.language === 'text' ? blocks[k + 1] : undefined;
    return block.file || isSnippet(block) ? [{ ...block, shown }] : [];
  });
}

/** What may change with the machine or with the solver's tuning: times, counts of steps, and errors left over. */
const UNSTEADY = [
  [/^(linear solver: .*\n|the fast path .*\n| *\d+ +[a-z]+( +\S+e[+-]\d+){2}( +\S+){3}\n)+/gm, '(iterations)\n'],
  [/^phases: .*/gm, '(phases)'],
  [/^(infeasible: objective) \S+/gm, '$1 (where it stopped)'],
  [/^( *time +)\S+ s$/gm, '$1(time)'],
  [/\d+ (iteration|evaluation)s?/g, '(some) $1s'],
  [/\b(residual|residual is|gap|by) +\d(\.\d)?e[+-]\d+/g, '$1 (error)'],
];
const NUMBER = /(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]?\d+)?)/;

/** Two numbers agree to six digits, or within one unit of their last decimal, or in being all but zero. */
function agree(shown, printed) {
  const [a, b] = [shown, printed].map((text) => Number(text.replaceAll(',', '')));
  const decimals = Math.max(...[shown, printed].map((text) => /\.(\d+)$/.exec(text)?.[1].length ?? 0));
  return Math.abs(a - b) <= Math.max(1e-6 * Math.abs(a), decimals > 0 ? 1.01 * 10 ** -decimals : 0, 1e-7);
}

function isAsShown(shown, printed) {
  const [ours, theirs] = [shown, printed].map((text) =>
    UNSTEADY.reduce((rest, [pattern, mark]) => rest.replace(pattern, mark), text)
      .replace(/ +/g, ' ')
      .split(NUMBER),
  );
  return (
    ours.length === theirs.length && ours.every((part, k) => (k % 2 ? agree(part, theirs[k]) : part === theirs[k]))
  );
}

/** A project that has installed the package. Its `npx` only starts the command, as the real one takes long to. */
function project(page) {
  const { folder, at, put } = scratchFolder();
  // The README tells the reader to copy the examples, and the other pages count on that.
  if (page !== 'README.md') fs.cpSync(path.join(ROOT, 'examples'), at('examples'), { recursive: true });
  fs.mkdirSync(at('node_modules/.bin'), { recursive: true });
  fs.symlinkSync(ROOT, at('node_modules/entropy-lp'));
  const programs = { npx: '', elp: `"${process.execPath}" "${ROOT}/dist/cli/main.js"` };
  for (const [name, program] of Object.entries(programs)) {
    fs.writeFileSync(at(`node_modules/.bin/${name}`), `#!/bin/sh\nexec ${program} "$@"\n`, { mode: 0o755 });
  }
  const env = { ...process.env, PATH: at('node_modules/.bin') + path.delimiter + process.env.PATH };
  const run = ({ language, text }) => {
    const command = language === 'js' ? `"${process.execPath}" "${put('snippet.mjs', text)}"` : text;
    const { status, stdout } = spawnSync('sh', ['-ec', `exec 2>&1\n${command}`], {
      cwd: folder,
      env,
      encoding: 'utf8',
    });
    return { status, printed: stdout.replace(/ +$/gm, '') };
  };
  return { put, run };
}

describe.each(PAGES.filter((page) => stepsOf(page).length > 0))('%s', (page) => {
  const { put, run } = project(page);

  test('runs, and prints what it shows', () => {
    const stale = [];
    for (const step of stepsOf(page)) {
      if (step.file) {
        put(step.file, step.text);
        continue;
      }
      const { text, exitCode, shown } = step;
      const { status, printed } = run(step);
      expect({ text, status, printed }).toEqual({ text, status: exitCode, printed });
      if (shown && !isAsShown(shown.text, printed)) stale.push({ ...shown, printed });
    }
    if (!process.env.ELP_UPDATE_MANUAL) {
      expect(stale.map(({ printed }) => printed).join('\n')).toBe(stale.map(({ text }) => text).join('\n'));
    } else if (stale.length > 0) {
      const rewrite = (whole, { text, end, printed }) => whole.slice(0, end - text.length) + printed + whole.slice(end);
      fs.writeFileSync(path.join(ROOT, page), stale.reduceRight(rewrite, textOf(page)));
    }
  });
});

test.each([
  ['Optimal: the residual is 1.2e-9 after 4 iterations.', 'Optimal: the residual is 0.0e+0 after 1 iteration.', true],
  ['x  0.3474940658', 'x  0.347494066', true],
  ['mean  35,999.9', 'mean    36,000', true],
  ['x  0.347', 'x  0.349', false],
  ['records  120', 'records  121', false],
  ['optimal', 'stalled', false],
  ['a\nb\n', 'a\n', false],
])('an output shown as %j may be printed as %j: %s', (shown, printed, expected) =>
  expect(isAsShown(shown, printed)).toBe(expected),
);

const proseOf = (page) => textOf(page).replace(FENCED, '');

/** The anchors that GitHub gives to a page's headings. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, file, anchor]) => ({
    file: file ? path.posix.join(path.posix.dirname(page), file) : page,
    anchor,
  }));

test.each(PAGES)('%s links only to files and headings that the package has', (page) => {
  const shipped = [...require('../package.json').files, 'README.md', 'LICENSE'];
  const resolves = ({ file, anchor }) =>
    fs.existsSync(path.join(ROOT, file)) &&
    shipped.includes(file.split('/')[0]) &&
    (!anchor || anchorsOf(file).includes(anchor));
  expect(linksOf(page).filter((link) => !resolves(link))).toEqual([]);
});

test('the README links to every page', () => {
  const linked = linksOf('README.md').map(({ file }) => file);
  expect(PAGES.slice(1).filter((page) => !linked.includes(page))).toEqual([]);
});
