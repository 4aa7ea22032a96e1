// examples/service.mjs, on loopback.
const { spawn } = require('node:child_process');
const path = require('node:path');
const { createInterface } = require('node:readline');
const { DICE } = require('../support/checks');
const { list } = require('../support/random-problems');

async function withService(env, body) {
  const script = path.join(__dirname, '../../examples/service.mjs');
  const child = spawn(process.execPath, [script, '0'], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 2],
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => (await lines.next()).value;
  try {
    const url = `${/http:\/\/127\.0\.0\.1:\d+/.exec(await nextLine())}/solve`;
    const post = async (problem, signal) => {
      const text = typeof problem === 'string' ? problem : JSON.stringify(problem);
      const response = await fetch(url, { method: 'POST', body: text, signal });
      return { http: response.status, ...(await response.json()) };
    };
    await body(post, nextLine);
  } finally {
    child.kill();
  }
}

/** Flow along a path of 100,000 nodes. Conjugate gradients carry news one node a step, so this takes minutes. */
function slowProblem() {
  const m = 100_000;
  const [row, col] = [list(2 * m, (k) => (k >> 1) + (k & 1)), list(2 * m, (k) => k >> 1)];
  const A = { format: 'coo', rows: m + 1, cols: m, row, col, data: list(2 * m, (k) => (k & 1 ? -1 : 1)) };
  return { A, b: list(m + 1, (j) => (j === 0 ? 50 : j === m ? -50 : 0)) };
}

test('solves a posted problem, and explains bad ones', () =>
  withService({ MAX_BYTES: '1000' }, async (post) => {
    expect(await post(DICE)).toMatchObject({ http: 200, status: 'optimal', objective: expect.closeTo(1.613581, 6) });
    expect(await post({ ...DICE, b: [1, 7] })).toMatchObject({ status: 'infeasible', certificate: expect.any(Array) });
    expect(await post({ ...DICE, b: [1] })).toMatchObject({ http: 400, error: expect.stringMatching(/^b: /) });
    expect(await post('{')).toMatchObject({ http: 400, error: expect.stringMatching(/not JSON/) });
    expect(await post(' '.repeat(200_000))).toMatchObject({ http: 413 });
    expect(await post({ A: { format: 'coo', rows: 1, cols: 2e9, row: [], col: [], data: [] }, b: 0 })).toMatchObject({
      http: 413,
    });
  }));

test('stops at its time limit', () =>
  withService({ TIME_LIMIT_SECONDS: '0.2' }, async (post) => {
    expect(await post(slowProblem())).toMatchObject({ http: 200, status: 'time-limit' });
  }));

test('aborts the solve when the client disconnects', () =>
  withService({ TIME_LIMIT_SECONDS: '1000' }, async (post, nextLine) => {
    const client = new AbortController();
    const pending = post(slowProblem(), client.signal).catch((error) => error.name);
    expect(await nextLine()).toBe('solving');
    client.abort();
    expect(await pending).toBe('AbortError');
    expect(await nextLine()).toMatch(/^abandoned/);
    expect(await post(DICE)).toMatchObject({ status: 'optimal' });
  }));
