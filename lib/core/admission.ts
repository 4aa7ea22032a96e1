// Each running solve holds a thread and a workspace, so only so many start at once; the rest wait in order.
const MOST_RUNNING = 128;

let running = 0;
const waiting = new Set<() => void>();

export const isAnyRunning = (): boolean => running > 0;

/** Takes a place at once if one is free. Every place taken must be given back with `leave`. */
export function tryEnter(): boolean {
  if (running >= MOST_RUNNING) return false;
  running++;
  return true;
}

/** Waits for a free place, or rejects with the signal's reason. After `seconds` it enters even if none is free. */
export function enterWhenFree(signal: AbortSignal | undefined, seconds: number): Promise<void> {
  return new Promise((resolve, reject) => {
    const stopWaiting = (): void => {
      waiting.delete(enter);
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    };
    const enter = (): void => {
      stopWaiting();
      running++;
      resolve();
    };
    const abort = (): void => {
      stopWaiting();
      reject(signal?.reason);
    };
    const timer = seconds * 1000 < 2 ** 31 ? setTimeout(enter, seconds * 1000) : undefined;
    waiting.add(enter);
    signal?.addEventListener('abort', abort);
  });
}

export function leave(): void {
  running--;
  if (running < MOST_RUNNING) waiting.values().next().value?.();
}
