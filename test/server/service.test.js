// examples/service.mjs, on loopback.
const { spawn } = require('node:child_process');
const path = require('node:path');
const { createInterface } = require('node:readline');
const { DICE } = require('../support/checks');

async function withService(env, body) {
  const script = path.join(__dirname, '../../examples/service.mjs');
  const child = spawn(process.execPath, [script, '0'], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 2],
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => (await lines.next()).value;
  try {
    const url = `${/http:\/\/127\.0\.0\.1:\d+/.exec(await nextLine())}`;
    const post = async (problem, signal, route = '/solve') => {
      const text = typeof problem === 'string' ? problem : JSON.stringify(problem);
      const response = await fetch(url + route, { method: 'POST', body: text, signal });
      return { http: response.status, ...(await response.json()) };
    };
    await body(post, nextLine, child);
  } finally {
    child.kill();
  }
}

const BUSY = { NODE_OPTIONS: `--require ${JSON.stringify(require.resolve('./busy.cjs'))}` };

test('solves a posted problem, and explains bad ones', () =>
  withService({ MAX_BYTES: '1000' }, async (post) => {
    expect(await post(DICE)).toMatchObject({ http: 200, status: 'optimal', objective: expect.closeTo(1.613581, 6) });
    expect(await post({ ...DICE, b: [1, 7] })).toMatchObject({ status: 'infeasible', certificate: expect.any(Array) });
    expect(await post({ ...DICE, b: [1] })).toMatchObject({ http: 400, error: expect.stringMatching(/^b: /) });
    expect(await post({ b: [1, 3.5] }, undefined, '/die')).toMatchObject({ objective: expect.closeTo(Math.log(6), 6) });
    expect(await post('{')).toMatchObject({ http: 400, error: expect.stringMatching(/not JSON/) });
    expect(await post(' '.repeat(200_000))).toMatchObject({ http: 413 });
    expect(await post({ A: { format: 'coo', rows: 1, cols: 2e9, row: [], col: [], data: [] }, b: 0 })).toMatchObject({
      http: 413,
    });
  }));

test('a short request cannot ask for a long answer', () =>
  withService({}, async (post) => {
    const declaring = (rows, cols) => ({ A: { format: 'coo', rows, cols, row: [], col: [], data: [] }, b: 0 });
    expect(await post(declaring(1, 1e6))).toMatchObject({ http: 413, error: expect.stringMatching(/^A\.cols: /) });
    expect(await post(declaring(1e6, 1))).toMatchObject({ http: 413, error: expect.stringMatching(/^A\.rows: /) });
    expect(await post(declaring(2, 10))).toMatchObject({ http: 200, status: 'optimal' });
  }));

test('answers junk in any field with a solution or a 4xx', () =>
  withService({}, async (post) => {
    const sparse = { format: 'coo', rows: 1, cols: 2, row: [0, 0], col: [0, 1], data: [1, 1] };
    const fields = ['A', 'b', 'bLower', 'c', 'prior', 'xLower', 'xUpper', 'penalty', 'rowNames', 'colNames', 'other'];
    // No comparison or template can turn this object into a number or a string.
    const opaque = { valueOf: 0, toString: 0 };
    for (const junk of [null, true, '', '7', -1, 0.5, 1e308, {}, [], [[]], [null], opaque, [opaque], [[opaque]]]) {
      const problems = [
        ...fields.map((field) => ({ A: sparse, b: 1, [field]: junk })),
        ...Object.keys(sparse).map((field) => ({ A: { ...sparse, [field]: junk }, b: 1 })),
      ];
      expect((await post(JSON.stringify(junk))).http).toBe(400);
      for (const problem of problems) {
        const { http } = await post(problem);
        expect({ problem, http: String(http) }).toEqual({ problem, http: expect.stringMatching(/^(200|400|413)$/) });
      }
    }
    expect(await post(`{"A":${'['.repeat(1e5)}${']'.repeat(1e5)}}`)).toMatchObject({ http: 400 });
  }));

test('stops at its time limit', () =>
  withService({ ...BUSY, TIME_LIMIT_SECONDS: '0.2' }, async (post) => {
    expect(await post(DICE)).toMatchObject({ http: 200, status: 'time-limit' });
  }));

test('aborts the solve when the client disconnects', () =>
  withService({ ...BUSY, TIME_LIMIT_SECONDS: '1000' }, async (post, nextLine, child) => {
    const client = new AbortController();
    const pending = post(DICE, client.signal).catch((error) => error.name);
    expect(await nextLine()).toBe('solving');
    client.abort();
    expect(await pending).toBe('AbortError');
    expect(await nextLine()).toMatch(/^abandoned/);
    child.kill('SIGUSR2');
    expect(await post(DICE)).toMatchObject({ status: 'optimal' });
  }));
