// Things that happen to a server in the middle of a solve. Each runs in a process of its own, as
// `node scenarios.cjs NAME`, which must print "survived" and exit with 0.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { Worker, isMainThread, parentPort, workerData } = require('node:worker_threads');
const { generateProblem, minimize, solve, solveSync, verify } = require('../..');

// 38 MB: the allocator gives memory of this size back to the system when it is freed, so a stale read would crash.
const makeProblem = () => generateProblem({ n: 16_000, m: 300 });

/** Options for a solve that goes on until it is stopped. */
const ENDLESS = { method: 'ralg', tolerance: 1e-30, maxIterations: Infinity, ralg: { q1: 1, alpha: 1.0001, h0: 0.01 } };

/** Options for a solve that outlasts some mischief. A sanitizer, which is preloaded, makes each step far slower. */
const BRIEF = { method: 'ralg', maxIterations: process.env.LD_PRELOAD ? 15 : 60 };

const collectGarbage = () => (process.versions.bun ? globalThis.Bun.gc(true) : globalThis.gc());

/** Starts a solve, and resolves once it is under way. */
function underWay(problem, options) {
  return new Promise((resolve, reject) => {
    const result = solve(problem, { ...options, onProgress: () => resolve({ result }) });
    result.catch(reject);
  });
}

async function terminateWorkers(task) {
  // Bun would exit while it waits for terminate().
  const keepAlive = setInterval(() => {}, 1000);
  for (let round = 0; round < 3; round++) {
    const worker = new Worker(__filename, { workerData: task });
    await once(worker, 'message');
    await worker.terminate();
  }
  clearInterval(keepAlive);
  assert.equal((await solve(makeProblem())).status, 'optimal');
}

const inWorker = {
  async: async () => {
    await Promise.all([1, 2, 3].map(() => underWay(makeProblem(), ENDLESS)));
    parentPort.postMessage('running');
  },
  sync: () => {
    const problem = makeProblem();
    parentPort.postMessage('running');
    solveSync(problem, ENDLESS);
  },
  oracle: () => {
    parentPort.postMessage('running');
    for (;;) minimize(([x], gradient) => ((gradient[0] = x), (x * x) / 2), [1]);
  },
};

/** Does `mischief` to the input once the solve is running. */
async function tamper(problem, mischief) {
  const { result } = await underWay(problem, BRIEF);
  mischief(problem);
  for (let round = 0; round < 3; round++) await sleep(5).then(collectGarbage);
  return result;
}

let untampered;

async function expectUnharmed(mischief, problem = makeProblem()) {
  untampered ??= await solve(makeProblem(), BRIEF);
  assert.deepEqual((await tamper(problem, mischief)).u, untampered.u);
}

/** The problem with its matrix in the buffer that `allocate` makes for that many bytes. */
function problemIn(allocate) {
  const problem = makeProblem();
  const data = new Float64Array(allocate(problem.A.data.byteLength), 0, problem.A.data.length);
  data.set(problem.A.data);
  return { ...problem, A: { ...problem.A, data } };
}

const expectMovable = (move) => expectUnharmed(({ A }) => move(A.data.buffer));

const transferAway = (buffer) => structuredClone(buffer, { transfer: [buffer] });

const scenarios = {
  'a child process is spawned': async () => {
    const problem = makeProblem();
    const { result } = await underWay(problem, { method: 'newton' });
    for (let round = 0; round < 10; round++) execFileSync(process.execPath, ['--version']);
    assert.ok(verify(problem, await result).ok);
  },
  'the process exits': async () => {
    await Promise.all([1, 2, 3, 4].map(() => underWay(makeProblem(), ENDLESS)));
    fs.writeSync(1, 'survived');
    process.exit(0);
  },
  'the process exits from onProgress': () => {
    solveSync(makeProblem(), { onProgress: () => (fs.writeSync(1, 'survived'), process.exit(0)) });
  },
  'the process exits while workers solve': async () => {
    await Promise.all(['async', 'sync'].map((task) => once(new Worker(__filename, { workerData: task }), 'message')));
    fs.writeSync(1, 'survived');
    process.exit(0);
  },
  'a worker is terminated during solve': () => terminateWorkers('async'),
  'a worker is terminated during solveSync': () => terminateWorkers('sync'),
  'a worker is terminated during minimize': () => terminateWorkers('oracle'),
  'the input is dropped': () => expectUnharmed((problem) => (problem.A = problem.c = null)),
  "the input's buffer is transferred": () => expectMovable(transferAway),
  "the input's buffer is transferred to another length": async () => {
    const { transfer, transferToFixedLength } = ArrayBuffer.prototype;
    await expectMovable((buffer) => transfer.call(buffer, 8));
    await expectMovable((buffer) => transferToFixedLength.call(buffer, 2 * buffer.byteLength));
    await expectMovable((buffer) => transferAway(buffer).transfer(8));
  },
  "the input's buffer is transferred to another length from onProgress": () => {
    const options = { method: 'ralg', maxIterations: 20 };
    const problem = makeProblem();
    const { buffer } = problem.A.data;
    const expected = solveSync(problem, options);
    const onProgress = () => buffer.byteLength > 0 && buffer.transfer(8);
    assert.deepEqual(solveSync(problem, { ...options, onProgress }).u, expected.u);
  },
  "the input's buffer shrinks": () =>
    expectUnharmed(
      ({ A }) => A.data.buffer.resize(0),
      problemIn((bytes) => new ArrayBuffer(bytes, { maxByteLength: bytes })),
    ),
  'the WebAssembly memory that holds the input grows': async () => {
    let memory;
    const problem = problemIn((bytes) => (memory = new WebAssembly.Memory({ initial: 1 + (bytes >> 16) })).buffer);
    await expectUnharmed(() => (memory.grow(4000), (memory = problem.A = null)), problem);
  },
  'shared memory that holds the input is dropped': () =>
    expectUnharmed(
      (problem) => (problem.A = null),
      problemIn((bytes) => new SharedArrayBuffer(bytes)),
    ),
  'a dense input is overwritten': async () => {
    for (const value of [NaN, 1e308, 0]) {
      const problem = generateProblem({ n: 1000, m: 100 });
      const { result } = await underWay(problem, ENDLESS);
      problem.A.data.fill(value);
      assert.notEqual((await result).status, 'optimal');
    }
  },
  'sparse indices are overwritten while they are read': async () => {
    for (let round = 0; round < 10; round++) {
      const col = Int32Array.from({ length: 300_000 }, (_, k) => k);
      const A = { format: 'coo', rows: 7, cols: col.length, row: col.map((k) => k % 7), col, data: col.map(() => 1) };
      const outcome = solve({ A, b: 5 }).then(
        ({ status }) => status,
        ({ code }) => code,
      );
      await sleep(round / 2);
      for (const indices of [A.row, A.col]) indices.fill(2 ** 31 - 1);
      assert.match(await outcome, /^(optimal|ERR_ELP_INVALID_INPUT)$/);
    }
  },
  'every libuv thread is needed for files': async () => {
    const stop = new AbortController();
    const problem = makeProblem();
    const solves = await Promise.all(
      Array.from({ length: 8 }, () => underWay(problem, { ...ENDLESS, signal: stop.signal })),
    );
    await fs.promises.readFile(__filename);
    stop.abort();
    for (const { result } of solves) await assert.rejects(result, { name: 'AbortError' });
  },
  'nothing is left to do': async () => {
    await solve(makeProblem());
    await sleep(100);
    const before = process.cpuUsage();
    await sleep(400);
    // A spinning thread would use all 400 ms. After this the process must end by itself.
    const { user, system } = process.cpuUsage(before);
    assert.ok(user + system < 200_000);
  },
};

module.exports = { ENDLESS, names: Object.keys(scenarios) };

if (!isMainThread && workerData in inWorker) inWorker[workerData]();
else if (require.main === module) Promise.resolve(scenarios[process.argv[2]]()).then(() => console.log('survived'));
