// A small HTTP service: POST a problem as JSON to /solve, and get the result as JSON.
//   node examples/service.mjs [port]
//   curl -d '{"A": [[1,1,1,1,1,1], [1,2,3,4,5,6]], "b": [1, 4.5]}' http://127.0.0.1:8080/solve
// It also keeps one prepared problem, a die, whose vectors a POST to /die replaces.
//   curl -d '{"b": [1, 3.9]}' http://127.0.0.1:8080/die
import { createServer } from 'node:http';
import { ElpError, prepare, solve } from 'entropy-lp';

const MAX_BYTES = Number(process.env.MAX_BYTES ?? 5e6);
const MAX_DIMENSION = Number(process.env.MAX_DIMENSION ?? 1e6);
const TIME_LIMIT_SECONDS = Number(process.env.TIME_LIMIT_SECONDS ?? 10);

// A is checked and copied once. Each request then starts from the last optimum, and requests may overlap.
const die = await prepare({
  A: [
    [1, 1, 1, 1, 1, 1],
    [1, 2, 3, 4, 5, 6],
  ],
  b: [1, 4.5],
});
const ROUTES = new Map([
  ['/solve', solve],
  ['/die', die.solve],
]);

/**
 * @param {import('node:http').IncomingMessage} request
 * @returns {Promise<import('entropy-lp').Problem>}
 */
async function readPosted(request) {
  const chunks = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new ElpError('ERR_ELP_TOO_LARGE', `the body is larger than ${MAX_BYTES} bytes`);
    chunks.push(chunk);
  }
  const problem = JSON.parse(Buffer.concat(chunks).toString());
  // A few bytes of sparse JSON can declare a huge shape, and the answer has a number for each row and column. A real
  // problem spends several bytes on each, so the body's own size is a fair limit. `solve` refuses what is no number.
  const most = Math.min(size, MAX_DIMENSION);
  for (const field of ['rows', 'cols']) {
    const declared = problem?.A?.[field];
    if (typeof declared === 'number' && declared > most) {
      throw new ElpError('ERR_ELP_TOO_LARGE', `A.${field}: a body of ${size} bytes may declare at most ${most}`);
    }
  }
  return problem;
}

/**
 * @param {unknown} error
 * @returns {[number, object]} The HTTP status and the body.
 */
function explain(error) {
  if (error instanceof SyntaxError) return [400, { error: `the body is not JSON: ${error.message}` }];
  if (error instanceof ElpError && error.code !== 'ERR_ELP_INTERNAL' && error.code !== 'ERR_ELP_LOAD') {
    return [error.code === 'ERR_ELP_TOO_LARGE' ? 413 : 400, { error: error.message }];
  }
  console.error(error);
  return [500, { error: 'internal error' }];
}

const server = createServer(async (request, response) => {
  /** @type {(status: number, body: object) => void} */
  const reply = (status, body) => {
    request.resume();
    response.writeHead(status, { 'content-type': 'application/json' });
    response.end(JSON.stringify(body, (_, value) => (value instanceof Float64Array ? [...value] : value)));
  };
  const work = request.method === 'POST' && ROUTES.get(request.url ?? '');
  if (!work) return reply(404, { error: 'POST a problem to /solve, or vectors to /die' });

  const disconnected = new AbortController();
  response.on('close', () => disconnected.abort());
  try {
    const problem = await readPosted(request);
    console.log('solving');
    reply(200, await work(problem, { timeLimitSeconds: TIME_LIMIT_SECONDS, signal: disconnected.signal }));
  } catch (error) {
    if (disconnected.signal.aborted) console.log('abandoned: the client disconnected');
    else reply(...explain(error));
  }
});

server.listen(Number(process.argv[2] ?? 8080), '127.0.0.1', () => {
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  console.log(`listening on http://127.0.0.1:${port}`);
});
