// Benchmarks print Markdown tables, and exit with 1 if a target is missed.

export type Cell = string | number;

export const digits = (value: number, count: number = 3): string => String(Number(value.toPrecision(count)));

export function formatSeconds(seconds: number): string {
  if (seconds < 1e-3) return `${digits(seconds * 1e6)} µs`;
  return seconds < 1 ? `${digits(seconds * 1e3)} ms` : `${digits(seconds)} s`;
}

export const formatMegabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;

export const formatSize = (n: number, m: number): string => `${n.toLocaleString('en')} × ${m.toLocaleString('en')}`;

function verdict(met: boolean, text: string): string {
  if (!met) process.exitCode = 1;
  return met ? text : `${text} MISSED`;
}

/** "1.2 (≤ 1.5)", marked if the target is missed. */
export function atMost(value: number, limit: number, unit: string = ''): string {
  return verdict(value <= limit, `${digits(value)}${unit} (≤ ${limit})`);
}

export function atLeast(value: number, limit: number, unit: string = ''): string {
  return verdict(value >= limit, `${digits(value)}${unit} (≥ ${limit})`);
}

export function printRow(cells: readonly Cell[]): void {
  console.log(`| ${cells.join(' | ')} |`);
}

/** Starts a table; add to it with `printRow` as the figures come in. */
export function printHeader(title: string, columns: readonly string[]): void {
  console.log(`\n### ${title}\n`);
  printRow(columns);
  printRow(columns.map(() => '---'));
}
