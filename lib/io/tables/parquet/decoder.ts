// Decodes Parquet's pages on a thread that can be stopped, since a damaged page can make the library loop for ever or
// fill the heap. The library is an ES module, which that thread can load even where the caller cannot, as under Jest.
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { ColumnRequest, Description, Reply, Request } from './decoder-thread';

/** After this long without work, the thread ends and gives back its memory. */
const IDLE_MILLISECONDS = 1000;
/** The worker's code range. V8's default reserves far more address space than the decoder needs. */
const CODE_MEGABYTES = 16;

let thread: Worker | undefined;
let idle: NodeJS.Timeout | undefined;
let queue: Promise<unknown> = Promise.resolve();

function stop(): void {
  void thread?.terminate();
  thread = undefined;
}

function start(): Worker {
  const options = { execArgv: [], resourceLimits: { codeRangeSizeMb: CODE_MEGABYTES } };
  const worker = new Worker(join(__dirname, 'decoder-thread.js'), options);
  return worker.on('error', () => {
    if (thread === worker) stop();
  });
}

async function ask(request: Request, milliseconds: number): Promise<unknown> {
  clearTimeout(idle);
  const worker = (thread ??= start());
  const reply = await new Promise<Reply>((resolve) => {
    const settle = (outcome: Reply): void => {
      clearTimeout(timer);
      worker.off('message', settle).off('error', fail).unref();
      resolve(outcome);
    };
    const fail = ({ message, code }: NodeJS.ErrnoException): void => {
      stop();
      settle({ failure: message, code });
    };
    // If the main thread was busy, the reply may be queued behind the timer, so the failure waits one more turn.
    const timer = setTimeout(
      () =>
        setImmediate(() => {
          if (worker.listeners('message').includes(settle)) fail(new Error('a page does not decode'));
        }),
      milliseconds,
    );
    worker.on('message', settle).on('error', fail).postMessage(request, [request.bytes]);
  });
  idle = setTimeout(stop, IDLE_MILLISECONDS).unref();
  if ('failure' in reply) throw Object.assign(new Error(reply.failure), { code: reply.code });
  return reply.value;
}

/** Runs one request at a time, so that waiting for another does not use up a request's time limit. */
function inTurn(request: Request, milliseconds: number): Promise<unknown> {
  const result = queue.then(() => ask(request, milliseconds));
  queue = result.then(
    () => undefined,
    () => undefined,
  );
  return result;
}

export const decodeFooter = (bytes: ArrayBuffer, milliseconds: number): Promise<Description> =>
  inTurn({ bytes }, milliseconds) as Promise<Description>;

export const decodeColumn = (request: ColumnRequest, milliseconds: number): Promise<ArrayLike<unknown>> =>
  inTurn(request, milliseconds) as Promise<ArrayLike<unknown>>;
