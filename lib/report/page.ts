// The frame of a report: one HTML page that runs no script and loads nothing.
import type { Progress, Status } from '../base/types';
import { convergenceChart } from './charts';
import { markup, readable, type Content, type Markup } from './markup';

/** How a result was reached. */
export interface Context {
  /** What was solved, such as a file's name. */
  source: string;
  history: readonly Progress[];
  tolerance: number;
}

export interface Outcome {
  status: Status;
  message: string;
  residual: number;
  iterations: number;
}

export type Figure = [label: string, value: string];

export const span = ([least, most]: [number, number]): string => `${readable(least, 3)} to ${readable(most, 3)}`;

const STYLE = markup`
body { margin: 0 auto; max-width: 880px; padding: 24px; font: 14px/1.45 system-ui, sans-serif; color: #1c2530; background: #fff; overflow-wrap: anywhere }
h1 { margin: 0 0 12px; font-size: 22px }
h2 { margin: 22px 0 6px; font-size: 15px }
.status { margin: 0; padding: 10px 14px; background: #fdf1d6 }
.optimal { background: #e2f3e6 }
.infeasible { background: #fbe4e1 }
.note, dt, th { color: #55616e }
dl { display: flex; flex-wrap: wrap; gap: 10px 30px; margin: 18px 0 0 }
dd { margin: 0; font-size: 18px; font-weight: 600 }
main { display: flex; flex-wrap: wrap; column-gap: 20px }
section { flex: 1 1 100%; min-width: 0 }
.half { flex: 1 1 320px; max-width: 430px }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 3px 8px; border-bottom: 1px solid #e3e7ec; text-align: right; white-space: nowrap }
th:first-child, td:first-child { text-align: left; white-space: pre-wrap; min-width: 8em }
.settings th, .settings td { text-align: left; white-space: normal; font-weight: normal }
summary { margin-top: 14px; font-weight: 600; cursor: pointer }
details table { table-layout: fixed; min-width: 560px }
details th:first-child { width: 40% }
.scrolls { overflow-x: auto }
svg { display: block; width: 100% }
svg text { font-size: 12px; fill: #3b4652 }
svg .on-pale { fill: #1c2530; pointer-events: none }
svg .on-deep { fill: #fff; pointer-events: none }
.grid, .cell { stroke: #e3e7ec }
.guide { stroke: #55616e; stroke-dasharray: 4 3 }
.link { stroke: #b4bdc7; stroke-width: 2 }
.trace { fill: none; stroke: #1f66b3; stroke-width: 2 }
.before { fill: #fff; stroke: #c9650d; stroke-width: 2 }
.after { fill: #1f66b3 }
`;

export const section = (title: string, body: Content, size: 'full' | 'half' = 'full'): Markup =>
  markup`<section class="${size}"><h2>${title}</h2>${body}</section>\n`;

export const note = (text: string): Markup => markup`<p class="note">${text}</p>`;

export function table(header: readonly string[], rows: readonly (readonly string[])[]): Markup {
  const head = header.map((cell) => markup`<th scope="col">${cell}</th>`);
  const body = rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`);
  return markup`<div class="scrolls"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

export function convergenceSection({ history, tolerance }: Context): Markup {
  const body = history.length > 0 ? convergenceChart(history, tolerance) : note('The solver took no steps.');
  return section('Convergence', body, 'half');
}

export function page(job: string, { source }: Context, outcome: Outcome, figures: Figure[], sections: Content): string {
  const title = `${job}: ${source}`;
  const all = [...figures, ['Iterations', readable(outcome.iterations)], ['Residual', readable(outcome.residual, 2)]];
  return markup`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>${title}</h1>
<p class="status ${outcome.status}">${outcome.message}</p>
<dl>${all.map(([label, value]) => markup`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>
<main>
${sections}</main>
</body>
</html>
`.source;
}
