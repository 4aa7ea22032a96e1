// Reads a targets file: JSON, or a table of variable, level and total.
import { malformed } from '../../io/failures';
import { parseJson } from '../../io/json';
import { isNumber } from '../../io/numbers';
import { withSource } from '../../io/source';
import { parseTable, type Table } from '../../io/table';
import { openText, wholeText, type Text } from '../../io/text';
import type { ReadOptions } from '../../io/types';
import { CALIBRATE_FIELDS } from '../../jobs/calibrate';
import { checkEntries, checkMargins } from '../../jobs/checks';
import { columnsOfMargin } from '../../jobs/levels';
import type { CalibrateSpec } from '../../jobs/types';
import { quoted } from '../../jobs/wording';
import { checkFields, isRecord } from '../../validate/fields';
import { namesOf, requireRows } from './cells';

/** In place of a level, these mark a target for a numeric column. */
const NUMERIC_KINDS = new Map<string, 'totals' | 'means'>([
  ['', 'totals'],
  ['(total)', 'totals'],
  ['(mean)', 'means'],
]);

function targetColumns(table: Table): number[] {
  const names = table.names.map((name) => name.toLowerCase());
  const [variable, level, total] = ['variable', 'level', 'total'].map((name) => names.indexOf(name));
  if (Math.min(variable, level, total) >= 0) return [variable, level, total];
  const named = [...names.keys()].filter((k) => names[k] !== '');
  if (named.length === 3) return named;
  throw malformed(
    table.file,
    `expected the columns variable, level and total, got ${table.names.map(quoted).join(', ')}`,
  );
}

function fromTable(table: Table): CalibrateSpec {
  const [variable, level, total] = targetColumns(requireRows(table));
  const amounts = table.numbers(total);
  // Without prototypes, a level may be called anything.
  const spec = { margins: Object.create(null), totals: Object.create(null), means: Object.create(null) };
  namesOf(table, variable).forEach((name, row) => {
    const key = table.columns[level][row].trim();
    const kind = NUMERIC_KINDS.get(key.toLowerCase());
    const [targets, entry] = kind ? [spec[kind], name] : [(spec.margins[name] ??= Object.create(null)), key];
    const what = quoted(kind ? name : `${name} = ${key}`);
    if (entry in targets) throw malformed(table.placeOf(row, level), `${what} has a target already`);
    if (!Number.isFinite(amounts[row])) {
      throw malformed(
        table.placeOf(row, total),
        `expected a target for ${what}, got ${quoted(table.columns[total][row])}`,
      );
    }
    targets[entry] = amounts[row];
  });
  return spec;
}

/** JSON.parse keeps the last of two equal keys, which would drop a target silently. */
function refuseRepeatedKeys(file: string, json: string): void {
  const open: Set<string>[] = [];
  for (const [token, text, colon] of json.matchAll(/("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g)) {
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    else if (colon) {
      const [keys, key] = [open[open.length - 1], JSON.parse(text) as string];
      if (keys.has(key)) throw malformed(file, `${quoted(key)} is given twice in one object`);
      keys.add(key);
    }
  }
}

/** The fields of `calibrate`'s second argument, or its margins alone. */
async function fromJson(text: Text): Promise<CalibrateSpec> {
  const [file, value] = [text.name, await parseJson(text)];
  refuseRepeatedKeys(file, await wholeText(text));
  const entries = checkEntries(file, value, 'targets');
  const isSpec = entries.some(([key, field]) => ['margins', 'totals', 'means'].includes(key) && isRecord(field));
  return isSpec ? checkFields(file, value, CALIBRATE_FIELDS) : { margins: value as CalibrateSpec['margins'] };
}

async function isJson(text: Text): Promise<boolean> {
  for await (const piece of text.pieces()) if (piece.trim() !== '') return /^\s*[{[]/.test(piece);
  return false;
}

/** The values are checked by the job. Of `options`, the layout of the data is not taken to be that of this file. */
export function readTargets(path: string, { decimal, encoding }: ReadOptions): Promise<CalibrateSpec> {
  return withSource(path, async (source) => {
    // The code page of old data says nothing about a targets file that is plainly Unicode.
    const detected = await openText(source).catch(() => undefined);
    const text = detected?.encoding.startsWith('utf') ? detected : await openText(source, encoding);
    if (await isJson(text)) return fromJson(text);
    const table = await parseTable(text, { decimal });
    const hasHeader = !isNumber(table.names[table.names.length - 1]);
    return fromTable(hasHeader ? table : await parseTable(text, { decimal, header: false }));
  });
}

/** For each column of `table` that a margin uses, the levels that the targets name. */
export function targetedLevels(spec: CalibrateSpec, table: Table): Map<string, Set<string>> {
  const targeted = new Map<string, Set<string>>();
  for (const { name, targets } of checkMargins(spec.margins)) {
    const columns = columnsOfMargin(name, (column) => table.names.includes(column));
    columns.forEach((column, k) => {
      const levels = [...targets.keys()].map((key) => (columns.length > 1 ? key.split(':')[k] : key));
      targeted.set(column, new Set([...(targeted.get(column) ?? []), ...levels]));
    });
  }
  return targeted;
}
