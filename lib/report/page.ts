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
h2 { margin: 28px 0 6px; font-size: 16px; break-after: avoid }
.status { margin: 0; padding: 10px 14px; background: #fdf1d6 }
.status b { display: block; font-size: 17px }
ul { margin: 0; padding-left: 20px }
.warning { color: #8a4300; font-weight: 600 }
.optimal { background: #e2f3e6 }
.infeasible { background: #fbe4e1 }
.note, dt, th, .share, .beneath, .earlier td:not([rowspan]) { color: #55616e }
.note { margin: 6px 0; font-size: 13px }
.beneath { display: block; font-size: 85% }
.share { display: inline-block; width: 4.2em }
dl { display: flex; flex-wrap: wrap; gap: 10px 30px; margin: 18px 0 0 }
dd { margin: 0; font-size: 18px; font-weight: 600 }
main { display: flex; flex-wrap: wrap; column-gap: 20px }
section { flex: 1 1 100%; min-width: 0 }
.half { flex: 1 1 320px; max-width: 430px }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 3px 8px; border-bottom: 1px solid #e3e7ec; text-align: right; white-space: nowrap }
th:first-child, td:first-child:not(.label) { min-width: 8em }
th:first-child, td:first-child, .label { text-align: left; white-space: pre-wrap }
thead th { border-bottom-color: #8b96a3 }
tr { break-inside: avoid }
.continues td, .earlier td:not([rowspan]) { border-bottom: none }
.arms th, .arms td { padding-inline: 5px }
.arms th { white-space: normal; overflow-wrap: normal; vertical-align: bottom }
.arms td { vertical-align: top }
.arms .label { white-space: nowrap }
.arms th[scope="colgroup"] { text-align: center; font-weight: normal; border-left: 12px solid #fff }
.arms thead tr:first-child th:first-child { border: none }
.settings th { width: 13em }
.settings th, .settings td { text-align: left; white-space: normal; font-weight: normal }
summary { cursor: pointer }
.scrolls { overflow-x: auto }
svg { display: block; width: 100% }
svg text { font-size: 12px; fill: #3b4652 }
svg .on-pale { fill: #1c2530; pointer-events: none }
svg .on-deep { fill: #fff; pointer-events: none }
.grid, .cell { stroke: #e3e7ec }
.guide { stroke: #55616e; stroke-dasharray: 4 3 }
.limit { stroke: #b3261e; stroke-dasharray: 2 3 }
.link { stroke: #b4bdc7; stroke-width: 2 }
.trace { fill: none; stroke: #1f66b3; stroke-width: 2 }
.before { fill: #fff; stroke: #c9650d; stroke-width: 2 }
.after { fill: #1f66b3 }
.source { fill: #c9650d; opacity: 0.6 }
.sink { fill: #1f66b3; opacity: 0.5 }
.move { stroke: #1c2530; stroke-width: 0.8 }
@media print { body { print-color-adjust: exact } .half, svg { break-inside: avoid } }
`;

export const section = (title: string, body: Content, size: 'full' | 'half' = 'full'): Markup =>
  markup`<section class="${size}"><h2>${title}</h2>${body}</section>\n`;

export const note = (text: string): Markup => markup`<p class="note">${text}</p>`;

export const firstOf = (shown: number, total: number): Content =>
  shown < total && note(`The first ${readable(shown)} of ${readable(total)}; the diagnostics file has them all.`);

/** The first `labels` columns hold names, and the rest figures. No rule is drawn under a row that `continues`. */
export function table(
  header: readonly string[],
  rows: readonly (readonly Content[])[],
  labels: number = 1,
  continues: (row: number) => boolean = () => false,
): Markup {
  const kind = (column: number): Content => column > 0 && column < labels && markup` class="label"`;
  const head = header.map((cell, column) => markup`<th scope="col"${kind(column)}>${cell}</th>`);
  const body = rows.map((row, k) => {
    const cells = row.map((cell, column) => markup`<td${kind(column)}>${cell}</td>`);
    return markup`<tr${continues(k) && markup` class="continues"`}>${cells}</tr>\n`;
  });
  return markup`<div class="scrolls"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

/** Facts by name. One without a value is left out. */
export function factList(facts: readonly (readonly [string, string | undefined | false])[]): Markup {
  const rows = facts.map(
    ([name, value]) => typeof value === 'string' && markup`<tr><th scope="row">${name}</th><td>${value}</td></tr>`,
  );
  return markup`<table class="settings">${rows}</table>`;
}

export function convergenceSection({ history, tolerance }: Context): Markup {
  const body = history.length > 0 ? convergenceChart(history, tolerance) : note('The solver took no steps.');
  return section('Convergence', body, 'half');
}

export const solverFigures = ({ iterations, residual }: Outcome): Figure[] => [
  ['Iterations', readable(iterations)],
  ['Residual', readable(residual, 2)],
];

/** A page that opens with the solver's own message. */
export function page(job: string, context: Context, outcome: Outcome, figures: Figure[], sections: Content): string {
  const { status, message } = outcome;
  return frame(job, context, { status, verdict: message, figures: [...figures, ...solverFigures(outcome)] }, sections);
}

/** What stands above the sections. */
export interface Lead {
  status: Status;
  verdict: Content;
  figures: Figure[];
}

export function frame(job: string, { source }: Context, { status, verdict, figures }: Lead, sections: Content): string {
  const title = `${job}: ${source}`;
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
<p class="status ${status}">${verdict}</p>
<dl>${figures.map(([label, value]) => markup`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>
<main>
${sections}</main>
</body>
</html>
`.source;
}
