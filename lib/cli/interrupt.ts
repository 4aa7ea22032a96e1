// SIGINT, SIGTERM and SIGHUP. A running solve is asked to stop; at any other time, or on a second signal, the process
// exits.
import { constants } from 'node:os';
import { discardUnfinished } from '../io/bytes/output';

let running: AbortController | undefined;

export class Interrupted extends Error {
  constructor(readonly exitCode: number) {
    super('interrupted');
  }
}

export function handleSignals(): void {
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => {
      const exitCode = 128 + constants.signals[name];
      if (running && !running.signal.aborted) return running.abort(new Interrupted(exitCode));
      discardUnfinished();
      process.exit(exitCode);
    });
  }
}

export async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const { signal } = (running = new AbortController());
  try {
    const result = await work(signal);
    signal.throwIfAborted();
    return result;
  } finally {
    running = undefined;
  }
}
