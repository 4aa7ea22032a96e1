const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { version } = require('../../package.json');
const { describeTool, scratchFolder } = require('../io/support');
const { commandIn, ending, MAIN } = require('./support');

const { at, folder, put } = scratchFolder();
const { elp, start } = commandIn(folder);

test('--version', () => expect(elp('--version')).toMatchObject({ status: 0, stdout: `${version}\n` }));

test.each(['solve', 'verify', 'generate', 'convert'])(
  '%s is listed, and the manual names every flag in its help',
  (name) => {
    const documented = ['commands', 'formats'].flatMap((page) =>
      fs.readFileSync(path.join(__dirname, `../../docs/${page}.md`), 'utf8').match(/--[\w-]+/g),
    );
    expect(elp('--help').stdout).toContain(`\n  ${name} `);
    const { status, stdout } = elp(`${name} --help`);
    expect([status, stdout]).toEqual([0, expect.stringContaining(`Usage: elp ${name}`)]);
    expect(stdout.match(/(?<=^ {2})--[\w-]+/gm).filter((flag) => !documented.includes(flag))).toEqual([]);
  },
);

test.each([
  ['', /Usage/],
  ['slove', /did you mean "solve"/],
  ['solve', /exactly one of/],
  ['solve a b', /unexpected argument "b"/],
  ['solve absent.json', /cannot read absent\.json.*ERR_ELP_FILE/],
  ['solve --generate 10x2 --tolerence 1', /did you mean --tolerance/],
  ['solve --generate 10x2 --tolerance', /needs a value/],
  ['solve --generate 10x2 --tolerance -1', /--tolerance: expected a number above 0/],
  ['solve --generate 10x2 --threads two', /--threads: .*"two"/],
  ['solve --generate 10x2 --json=no', /takes no value/],
  ['solve --generate 10x2 --seed 1 --seed 2', /twice/],
  ['solve --generate 10x2 --method newton --q1 0.9', /--q1 goes with --method ralg/],
  ['solve --generate 10x2 --alpha 1', /alpha: expected/],
  ['solve --generate 10', /variables x rows/],
  ['solve --generate 1e9x1e6', /ERR_ELP_TOO_LARGE/],
  ['solve --generate 10x2 --out r.docx', /cannot tell the format/],
  ['solve --generate 10x2 --out absent/r.json', /cannot write/],
  ['verify --generate 10x2', /RESULT is missing/],
])('"elp %s" is bad input', (line, message) => {
  const { status, stdout, stderr } = elp(line);
  expect([status, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('an addon that cannot load is not bad input', () => {
  const env = { ...process.env, ENTROPY_LP_ADDON: put('broken.node', '') };
  expect(elp('solve --generate 10x2', { env })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('ERR_ELP_LOAD'),
  });
});

test('a reader that leaves early changes neither the exit code nor standard error', async () => {
  const child = start('solve --generate 100000x2 --max-iterations 0 --json');
  const ended = ending(child);
  await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(await ended).toEqual({ status: 4, stderr: '' });
});

test('Ctrl-C during a write leaves no file behind', async () => {
  const before = fs.readdirSync(folder);
  const child = start('generate 100000x100 --out big.json');
  const watcher = fs.watch(folder, () => (watcher.close(), child.kill('SIGINT')));
  expect((await ending(child)).status).toBe(130);
  expect(fs.readdirSync(folder)).toEqual(before);
});

describeTool('python3', ['-c', 'import pty'], 'on a terminal', (python) => {
  test('progress shows on standard error, and Ctrl-C stops the solve', () => {
    const script = `
import json, os, pty, signal, subprocess, sys
ours, theirs = pty.openpty()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE, stderr=theirs, env={**os.environ, 'TERM': 'xterm'})
shown = os.read(ours, 4096)
child.send_signal(signal.SIGINT)
printed = child.communicate()[0]
print(json.dumps([child.returncode, printed.decode(), (shown + os.read(ours, 65536)).decode()]))`;
    const slow = ['solve', '--generate', '10000x1000', '--q1', '1', '--no-presolve', '--out', at('never.json')];
    const [status, stdout, stderr] = JSON.parse(python('-c', script, process.execPath, MAIN, ...slow));
    expect([status, stdout, stderr]).toEqual([
      130,
      '',
      expect.stringMatching(/\] ralg, iteration \d+, residual .*interrupted/s),
    ]);
    expect(fs.existsSync(at('never.json'))).toBe(false);
  });
});
