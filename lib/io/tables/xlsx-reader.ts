// A sheet of an Excel workbook, read with read-excel-file.
import type { Sheet } from 'read-excel-file/node' with { 'resolution-mode': 'import' };
import { describe } from '../../base/errors';
import { formatBytes } from '../../base/machine';
import { hint } from '../../validate/fields';
import type { Source } from '../bytes/source';
import { listMembers, openMember } from '../bytes/zip';
import { zipChunks } from '../bytes/zip-writer';
import { malformed, refusedBy, requireHeap } from '../failures';
import { BodyBuilder, textOf } from './body';
import { detectLayout, isBlank, SAMPLE_ROWS } from './layout';
import { hintsFrom } from './numbers';
import { PLAIN_CSV, type Cell, type OpenOptions, type Row, type TableFile } from './types';

/** The library makes one string of each part, and no string is longer than 512 MiB. */
const MOST_UNPACKED = 500e6;
const MOST_CELLS = 50e6;
const TOO_LARGE = 'ERR_ELP_TOO_LARGE';

/** The cells up to the furthest row and column that hold anything. The library fills in all of them. */
function extentOf(xml: string): number {
  let [rows, cols] = [0, 0];
  for (const [, tag, letters, digits, isEmpty] of xml.matchAll(
    /<(?:\w+:)?(c|row)\s[^<>]{0,400}?\br=["']([A-Z]*)(\d+)["'][^<>]{0,400}?(\/?)>/g,
  )) {
    rows = Math.max(rows, Number(digits));
    if (tag === 'c' && !isEmpty)
      cols = Math.max(
        cols,
        [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0),
      );
  }
  return rows * Math.max(1, cols);
}

/** The workbook's XML, checked and stored again without compression, so that the library never unpacks unknown sizes. */
async function checkedCopy(source: Source): Promise<Buffer> {
  const members = (await listMembers(source)).filter(({ name }) => /\.(xml|rels)$/.test(name));
  const size = members.reduce((sum, member) => sum + member.size, 0);
  if (size > MOST_UNPACKED) {
    const problem = `unpacks to ${formatBytes(size)}, past the limit of ${formatBytes(MOST_UNPACKED)} for a workbook`;
    throw malformed(source.name, `${problem}; save the sheet as CSV`, TOO_LARGE);
  }
  requireHeap(4 * size, source.name);
  const parts: [string, Buffer[]][] = [];
  let cells = 0;
  for (const member of members) {
    const [stream, bytes] = [await openMember(source, member), Buffer.alloc(member.size)];
    await stream.read(bytes);
    cells += extentOf(bytes.toString('latin1'));
    parts.push([member.name, [bytes]]);
  }
  if (cells > MOST_CELLS) {
    throw malformed(source.name, `spans ${cells} cells, past the limit of ${MOST_CELLS} for a workbook`, TOO_LARGE);
  }
  requireHeap(4 * size + 40 * cells, source.name);
  return Buffer.concat([...zipChunks(parts)]);
}

/** Without a choice, the first that is not empty. */
function chooseSheet(file: string, sheets: Sheet[], { sheet: chosen, onNote }: OpenOptions): Sheet {
  const filled = sheets.filter(({ data }) => data.length > 0);
  const names = sheets.map(({ sheet }) => sheet);
  if (chosen === undefined) {
    if (filled.length === 0) throw malformed(file, 'expected a table, but the workbook is empty');
    if (filled.length > 1) onNote?.(`${file}: read the sheet ${describe(filled[0].sheet)}; --sheet chooses another.`);
    return filled[0];
  }
  const found = (typeof chosen === 'string' && sheets[names.indexOf(chosen)]) || sheets[Number(chosen) - 1];
  if (found) return found;
  const advice = hint(String(chosen), names, `; the sheets are ${names.map(describe).join(', ')}`);
  throw malformed(file, `there is no sheet ${describe(chosen)}${advice}`, 'ERR_ELP_INVALID_OPTION');
}

export async function openXlsx(source: Source, options: OpenOptions): Promise<TableFile> {
  const copy = await checkedCopy(source);
  const { default: readWorkbook } = await import('read-excel-file/node');
  const sheets = await readWorkbook(copy, { trim: false }).catch(refusedBy(source.name, 'a workbook'));
  const { sheet, data } = chooseSheet(source.name, sheets, options);
  const name = sheets.length > 1 ? `${source.name}#${sheet}` : source.name;
  const cellText = (cell: Cell): string => (typeof cell === 'boolean' ? String(cell).toUpperCase() : textOf(cell));
  const filled = (data as unknown as Cell[][])
    .map((values, k) => ({ values, line: k + 1 }))
    .filter(({ values, line }) => line > (options.skip ?? 0) && !values.every((cell) => isBlank(textOf(cell))));
  if (filled.length === 0) throw malformed(name, 'expected a table, but the sheet has no rows');
  const left = filled.reduce(
    (least, { values }) =>
      Math.min(
        least,
        values.findIndex((cell) => cell !== null),
      ),
    Infinity,
  );
  const rowOf = ({ values, line }: (typeof filled)[number]): Row => {
    const own = values.slice(left);
    return { values: own, cells: own.map(cellText), line };
  };
  const head = filled.slice(0, SAMPLE_ROWS).map(rowOf);
  const { first } = detectLayout(head, options.skip === undefined);
  const sample = head.slice(first);
  const texts = sample.map(({ values = [] }) => ({ cells: values.filter((cell) => typeof cell === 'string') }));
  const file: TableFile = {
    name,
    format: 'xlsx',
    dialect: PLAIN_CSV,
    hints: hintsFrom(texts, '', options.decimal),
    sample,
    advice: sheets.length > 1 ? `; --sheet chooses among ${sheets.map((each) => describe(each.sheet)).join(', ')}` : '',
    squared: (row) => row,
    async *rows() {
      for (let at = first; at < filled.length; at += 1000) yield filled.slice(at, at + 1000).map(rowOf);
    },
    async read(wanted, hasHeader) {
      const body = new BodyBuilder(file, wanted);
      for (const row of filled.slice(first + Number(hasHeader)).values()) {
        const { cells, values = [], line } = rowOf(row);
        body.add({ cells, line, values: values.map((cell, k) => (typeof cell === 'number' ? cell : cells[k])) });
      }
      return body.finish();
    },
  };
  return file;
}
