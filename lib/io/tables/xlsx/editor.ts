// The user's workbook with new cells in one sheet. Parts that need no change are copied without being unpacked.
import { posix } from 'node:path';
import { packedBytes } from '../../bytes/zip';
import { deflated, packedZip, type PackedMember } from '../../bytes/zip-writer';
import { malformed } from '../../failures';
import type { Block, NewColumn } from '../types';
import { requireWithin } from './limits';
import { rangeOf, referenceOf, type Range } from './references';
import { editedSheet, type CellEdit, type SheetEdits } from './sheet-editor';
import { relationsPartOf, type Workbook } from './workbook';
import { contentTypeOf } from './writer';
import { escaped } from './xml';

/** A table's place in its workbook. */
export interface SheetTable {
  book: Workbook;
  part: string;
  /** For messages. */
  name: string;
  merges: readonly Range[];
  headerLine: number;
  left: number;
}

type Patch = (xml: string) => string;
/** The parts that are patched only list other parts, or a table's columns. */
const LARGEST_PATCHED = 2 ** 26;

async function* asUtf8(pieces: AsyncIterable<string> | string[]): AsyncGenerator<string> {
  let isFirst = true;
  for await (const piece of pieces) {
    yield isFirst ? piece.replace(/^(<\?xml[^>]*encoding=["'])utf-16/i, '$1UTF-8') : piece;
    isFirst = false;
  }
}

/** `dropped` are the types of the workbook's relations to leave out. */
async function* rewritten(
  { book, part, name }: SheetTable,
  edits: SheetEdits,
  patches: [part: string, patch: Patch][],
  dropped: string[],
): AsyncGenerator<Uint8Array> {
  const { parts, main, relations } = book;
  // Excel refuses a file called .xlsx that has macros, or calls itself a template.
  const gone = relations.filter(({ type }) => type === 'vbaProject' || dropped.includes(type)).map((to) => to.part);
  const unlisted: Patch = (xml) =>
    xml.replace(/<(\w+:)?(Override|Relationship)\s[^<>]*(\/>|>\s*<\/[^<>]*>)/g, (tag) =>
      gone.some((other) => tag.includes(posix.basename(other))) ? '' : tag,
    );
  const asPlain: Patch = (xml) =>
    unlisted(xml).replace(/application\/[\w.-]+\.(macroEnabled|template)\.main\+xml/, contentTypeOf('sheet.main'));
  const all: typeof patches = [...patches, ['[Content_Types].xml', asPlain], [relationsPartOf(main), unlisted]];
  const patchOf = new Map(all.map(([patched, patch]) => [parts.find(patched), patch]));
  const omitted = new Set(gone.flatMap((other) => [parts.find(other), parts.find(relationsPartOf(other))]));
  const members: PackedMember[] = [];
  for (const member of parts.members.filter((each) => !omitted.has(each))) {
    const patch = patchOf.get(member);
    let xml = '';
    if (patch && member.size > LARGEST_PATCHED)
      throw malformed(name, `its part ${member.name} passes the limit of 64 MiB`, 'ERR_ELP_TOO_LARGE');
    if (patch) for await (const piece of parts.text(member.name)) xml += piece;
    if (member === parts.find(part))
      members.push(await deflated(member.name, asUtf8(editedSheet(name, parts.text(part), edits))));
    else if (patch && patch(xml) !== xml) members.push(await deflated(member.name, asUtf8([patch(xml)])));
    else members.push({ ...member, chunks: packedBytes(parts.source, member) });
  }
  yield* packedZip(name, members);
}

const REFERENCE = /(?<=\sref\s*=\s*["'])[$A-Z\d:]+/;

/** With new columns right of the table's `width`, filled on `lines`. Other rows, such as totals, stay as they are. */
export async function* extendedWorkbook(
  table: SheetTable,
  width: number,
  lines: Int32Array,
  added: readonly NewColumn[],
): AsyncGenerator<Uint8Array> {
  const { book, part, headerLine, left } = table;
  const [last, right] = [left + width - 1, left + width - 1 + added.length];
  requireWithin(table.name, 'columns', right + 1);
  const widened = (tag: string): string =>
    tag.replace(REFERENCE, (old) => referenceOf({ ...rangeOf(old), right: Math.max(right, rangeOf(old).right) }));
  // A filter or a table must take in the new columns, or sorting it would part the records from their weights.
  const endsAtEdge = (tag: string): boolean => {
    const range = rangeOf(REFERENCE.exec(tag)?.[0] ?? '');
    return range.right === last && range.top === headerLine;
  };
  const widenedTable: Patch = (xml) => {
    if (!endsAtEdge(xml) || /tableType\s*=\s*["'](?!worksheet)/.test(xml)) return xml;
    const ids = Array.from(xml.matchAll(/tableColumn\s[^<>]*?\bid=["'](\d+)/g), ([, id]) => Number(id));
    const columns = (prefix: string): string[] =>
      added.map(({ name }, k) => `<${prefix}tableColumn id="${Math.max(...ids) + k + 1}" name="${escaped(name)}"/>`);
    return xml
      .replace(/<(\w+:)?(table|autoFilter)\s[^<>]*>/g, widened)
      .replace(/(?<=tableColumns\s+count=["'])\d+/, String(ids.length + added.length))
      .replace(/<\/(\w+:)?tableColumns>/, (end, prefix = '') => columns(prefix).join('') + end);
  };
  const tables = (await book.parts.relationsOf(part)).filter(({ type }) => type === 'table');
  let row = 0;
  const edits: SheetEdits = {
    cellsOn(line) {
      if (line === headerLine)
        return added.map(({ name }, k) => ({ column: last + 1 + k, value: name, styledAs: last }));
      if (line !== lines[row]) return [];
      row++;
      return added.map(({ values }, k) => ({ column: last + 1 + k, value: values[row - 1] }));
    },
    retag: (name, tag) => (name === 'dimension' || (name === 'autoFilter' && endsAtEdge(tag)) ? widened(tag) : tag),
  };
  yield* rewritten(
    table,
    edits,
    tables.map((to) => [to.part, widenedTable]),
    [],
  );
}

/** Formulas elsewhere may depend on the new numbers. The element's place among its siblings is fixed. */
const recalculating: Patch = (xml) => {
  if (/<(\w+:)?calcPr\b/.test(xml))
    return xml.replace(/\sfullCalcOnLoad=("[^"]*"|'[^']*')/, '').replace(/<(\w+:)?calcPr\b/, '$& fullCalcOnLoad="1"');
  const before = /<\/(\w+:)?(sheets|functionGroups|externalReferences|definedNames)>|<(\w+:)?definedNames\s*\/>/g;
  const found = [...xml.matchAll(before)].at(-1);
  if (!found) return xml;
  const at = found.index + found[0].length;
  return `${xml.slice(0, at)}<${found[1] ?? found[3] ?? ''}calcPr fullCalcOnLoad="1"/>${xml.slice(at)}`;
};

/** With other numbers in a block of the table. They keep their styles, and lose any formulas and merges. */
export function refilledWorkbook(table: SheetTable, { lines, columns, valuesOn }: Block): AsyncGenerator<Uint8Array> {
  const own = columns.map((column) => table.left + column);
  const isInside = ({ top, left, bottom, right }: Range): boolean =>
    bottom >= lines[0] && top <= lines[lines.length - 1] && own.some((column) => column >= left && column <= right);
  let row = 0;
  const cellsOn = (line: number): CellEdit[] =>
    line === lines[row] ? Array.from(valuesOn(row++), (value, k) => ({ column: own[k], value, styledAs: own[k] })) : [];
  const kept = table.merges.filter((range) => !isInside(range)).length;
  const edits: SheetEdits = {
    cellsOn,
    without: kept === 0 ? 'mergeCells' : undefined,
    retag(name, tag, { ref = '' }) {
      if (name === 'mergeCells') return tag.replace(/(?<=count=["'])\d+/, String(kept));
      return name === 'mergeCell' && tag.endsWith('/>') && isInside(rangeOf(ref)) ? '' : tag;
    },
  };
  // The chain of calculations lists the cells that have formulas. Excel makes a new one.
  return rewritten(table, edits, [[table.book.main, recalculating]], ['calcChain']);
}
