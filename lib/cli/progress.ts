// One line of progress on a terminal's standard error.
import type { Arguments } from './flags';

const REDRAW_MILLISECONDS = 80;
const BAR = 20;
const ERASE_LINE = '\r\x1b[K';

let drawnAt = -Infinity;

export const showsProgress = (args: Arguments): boolean =>
  process.stderr.isTTY && !args.has('quiet') && process.env.TERM !== 'dumb';

/** `done` runs from 0 to 1. */
export function drawProgress(done: number, text: string): void {
  if (performance.now() - drawnAt < REDRAW_MILLISECONDS) return;
  drawnAt = performance.now();
  const bar = '#'.repeat(Math.round(BAR * Math.min(1, Math.max(0, done || 0)))).padEnd(BAR, '.');
  process.stderr.write(ERASE_LINE + `[${bar}] ${text}`.slice(0, (process.stderr.columns || 80) - 1));
}

export function eraseProgress(): void {
  if (drawnAt > -Infinity) process.stderr.write(ERASE_LINE);
  drawnAt = -Infinity;
}

let pass: string | undefined = 'reading';

/** Sets the label of the progress bar for later passes over the user's file; undefined hides the bar. */
export function namePasses(name: string | undefined): void {
  pass = name;
  eraseProgress();
}

export function drawPass(done: number): void {
  if (pass) drawProgress(done, `${pass}, ${Math.round(100 * done)}%`);
}
