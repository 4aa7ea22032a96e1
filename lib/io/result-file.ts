// Results in JSON, CSV and .npz files.
import { describe } from '../errors';
import type { Problem, Result } from '../types';
import { isRecord } from '../validate/fields';
import { asText, csvLines, dialectFor, type Cell } from './csv';
import { detect, extensionOf } from './detect';
import { malformed } from './failures';
import { jsonChunks, parseJson } from './json';
import { Archive } from './npz';
import { npzChunks } from './npz-writer';
import type { Content } from './output';
import { checkArchiveVersion, checkVersion, FORMAT_VERSION } from './problem-file';
import { withSource } from './source';
import { parseTable, type Table } from './table';
import type { ReadOptions } from './types';

export const RESULT_FORMATS = ['json', 'csv', 'tsv', 'npz'] as const;
export type ResultFormat = (typeof RESULT_FORMATS)[number];

const VECTORS = ['x', 'u', 'certificate'] as const;
const COLUMNS = ['status', 'vector', 'index', 'name', 'value'];

export const resultFormatOf = (path: string): ResultFormat | undefined =>
  RESULT_FORMATS.find((format) => format === extensionOf(path));

/** The status is on every row, so that no extract of the table can pass an unfinished point off as the answer. */
function* resultRows(result: Result, problem: Problem): Generator<Cell[]> {
  yield COLUMNS;
  for (const vector of VECTORS) {
    const values = (result as Partial<Record<typeof vector, Float64Array>>)[vector] ?? [];
    const names = vector === 'x' ? problem.colNames : problem.rowNames;
    for (let k = 0; k < values.length; k++) yield [result.status, vector, k, asText(names?.[k] ?? ''), values[k]];
  }
}

export function resultContent(format: ResultFormat, result: Result, problem: Problem, extra: object = {}): Content {
  if (format === 'csv' || format === 'tsv') return csvLines(resultRows(result, problem), dialectFor(`.${format}`));
  const { x, u, ...summary } = result;
  const vectors = { x, u, rowNames: problem.rowNames, colNames: problem.colNames };
  if (format === 'json') return jsonChunks({ formatVersion: FORMAT_VERSION, ...summary, ...extra, ...vectors });
  const counts = { iterations: BigInt(result.iterations), evaluations: BigInt(result.evaluations) };
  return npzChunks({ formatVersion: BigInt(FORMAT_VERSION), ...summary, ...counts, ...vectors });
}

function fromTable(table: Table): Record<string, unknown> {
  const [statuses, vectors] = ['status', 'vector'].map((name) => table.columns[table.indexOf(name)]);
  const [indices, values] = ['index', 'value'].map((name) => table.numbers(table.indexOf(name)));
  const lists = new Map<string, number[]>([
    ['x', []],
    ['u', []],
  ]);
  const status = statuses[0]?.trim();
  vectors.forEach((cell, row) => {
    const vector = VECTORS.find((name) => name === cell.trim());
    const fault = (column: string, expected: string): Error => {
      const at = table.indexOf(column);
      return malformed(table.placeOf(row, at), `expected ${expected}, got ${describe(table.columns[at][row])}`);
    };
    if (!vector) throw fault('vector', 'x, u or certificate');
    if (statuses[row].trim() !== status) throw fault('status', `${describe(status)} on every row`);
    const list = lists.get(vector) ?? [];
    if (indices[row] !== list.length) throw fault('index', `${list.length}, the next index of ${vector}`);
    list.push(values[row]);
    lists.set(vector, list);
  });
  return { status, ...Object.fromEntries(lists) };
}

async function fromArchive(archive: Archive): Promise<Record<string, unknown>> {
  await checkArchiveVersion(archive);
  const fields: Record<string, unknown> = { status: (await archive.strings('status'))[0] };
  for (const name of [...VECTORS, 'objective']) if (archive.has(name)) fields[name] = await archive.vector(name);
  return fields;
}

/** The fields of a saved result, for `verify` to check; undefined if the file holds something else. */
export function readResult(path: string, options: ReadOptions = {}): Promise<Record<string, unknown> | undefined> {
  return withSource(path, async (source) => {
    const file = await detect(source, options.encoding);
    if (file.format === 'npz') {
      const archive = await Archive.open(source);
      return archive.has('status') ? fromArchive(archive) : undefined;
    }
    if (file.format === 'table') {
      const table = await parseTable(file.text, { ...options, header: true });
      return table.names.includes('vector') ? fromTable(table) : undefined;
    }
    const content = file.format === 'json' ? await parseJson(file.text) : undefined;
    if (!isRecord(content) || !('status' in content)) return undefined;
    checkVersion(source.name, content.formatVersion);
    return content;
  });
}
