// Copies the user's workbook, adding columns to one sheet or adding a sheet. Unchanged parts are not unpacked.
import { posix } from 'node:path';
import { packedBytes } from '../../bytes/zip';
import { deflated, zipChunks, type PackedMember } from '../../bytes/zip-writer';
import { malformed } from '../../failures';
import type { TypedTable } from '../typed-cells';
import type { NewColumn, OpenOptions } from '../types';
import { requireWithin } from './limits';
import { lettersOf, rangeOf, referenceOf, type Range } from './references';
import { editedSheet, type SheetEdits } from './sheet-editor';
import { relationsPartOf, type Workbook } from './workbook';
import { contentTypeOf, sheetXml } from './writer';
import { escaped } from './xml';

/** A table's place in its workbook. */
export interface SheetTable {
  book: Workbook;
  part: string;
  /** For messages. */
  name: string;
  onNote: OpenOptions['onNote'];
  headerLine: number;
  left: number;
}

type Patch = (xml: string) => string;
type Patches = [part: string, patch: Patch][];

const CONTENT_TYPES = '[Content_Types].xml';
/** The size limit for a part that is patched in memory. Such parts only list other parts, or a table's columns. */
const LARGEST_PATCHED = 2 ** 26;

async function* asUtf8(pieces: AsyncIterable<string> | string[]): AsyncGenerator<string> {
  let isFirst = true;
  for await (const piece of pieces) {
    yield isFirst ? piece.replace(/^(<\?xml[^>]*encoding=["'])utf-16/i, '$1UTF-8') : piece;
    isFirst = false;
  }
}

async function wholePart({ parts }: Workbook, part: string, place: string): Promise<string> {
  if ((parts.find(part)?.size ?? 0) > LARGEST_PATCHED)
    throw malformed(place, `its part ${part} passes the limit of 64 MiB`, 'ERR_ELP_TOO_LARGE');
  let xml = '';
  for await (const piece of parts.text(part)) xml += piece;
  return xml;
}

/** The workbook with `patches` applied and the sheet `fresh` added, in place of any part of the same name. */
async function* rewritten(
  { book, name, onNote }: SheetTable,
  patches: Patches,
  fresh: PackedMember,
): AsyncGenerator<Uint8Array> {
  const { parts, main, relations } = book;
  // Excel refuses a file called .xlsx that has macros, or calls itself a template.
  const gone = relations.filter(({ type }) => type === 'vbaProject').map((to) => to.part);
  if (gone.length > 0) onNote?.(`${name}: its macros are left out of the output, as .xlsx cannot hold them.`);
  const unlisted: Patch = (xml) =>
    xml.replace(/<(\w+:)?(Override|Relationship)\s[^<>]*(\/>|>\s*<\/[^<>]*>)/g, (tag) =>
      gone.some((other) => tag.includes(posix.basename(other))) ? '' : tag,
    );
  const asPlain: Patch = (xml) =>
    unlisted(xml).replace(/application\/[\w.-]+\.(macroEnabled|template)\.main\+xml/, contentTypeOf('sheet.main'));
  const all: Patches = [...patches, [CONTENT_TYPES, asPlain], [relationsPartOf(main), unlisted]];
  const omitted = new Set([fresh.name, ...gone, ...gone.map(relationsPartOf)].map((other) => parts.find(other)));
  const members: PackedMember[] = [];
  for (const member of parts.members.filter((each) => !omitted.has(each))) {
    const own = all.filter(([part]) => parts.find(part) === member);
    const xml = own.length > 0 ? await wholePart(book, member.name, name) : '';
    const patched = own.reduce((text, [, patch]) => patch(text), xml);
    if (patched !== xml) members.push(await deflated(member.name, asUtf8([patched])));
    else members.push({ ...member, chunks: packedBytes(parts.source, member) });
  }
  yield* zipChunks([...members, fresh]);
}

const REFERENCE = /(?<=\sref\s*=\s*["'])[$A-Z\d:]+/;

/** The workbook with new columns right of the table, filled on `lines`. Other rows, such as totals, are unchanged. */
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
  const isAtEdge = (range: Range): boolean => range.right === last && range.top === headerLine;
  const rangeIn = (tag: string): Range => rangeOf(REFERENCE.exec(tag)?.[0] ?? '');
  const stays = (xml: string, what: string): string => {
    const { top, bottom } = rangeIn(xml);
    if (top <= lines[lines.length - 1] && bottom >= lines[0])
      table.onNote?.(
        `${table.name}: ${what} cannot grow to take in the new columns, so sorting it will not move them.`,
      );
    return xml;
  };
  const widenedFilter = (tag: string): string => (isAtEdge(rangeIn(tag)) ? widened(tag) : stays(tag, 'its filter'));
  const widenedTable: Patch = (xml) => {
    if (!isAtEdge(rangeIn(xml)) || /tableType\s*=\s*["'](?!worksheet)/.test(xml)) return stays(xml, 'its table');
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
    retag: (name, tag) => (name === 'dimension' ? widened(tag) : name === 'autoFilter' ? widenedFilter(tag) : tag),
  };
  // LibreOffice takes a filter's range from this name.
  const sheetIndex = book.sheets.findIndex((sheet) => sheet.part === part);
  const widenedName: Patch = (xml) =>
    xml.replace(
      /(<[^<>]*_xlnm\._FilterDatabase[^<>]*>[^<>]*!)([$A-Z\d:]+)(?=<)/g,
      (whole, start: string, old: string) =>
        new RegExp(`localSheetId=["']${sheetIndex}["']`).test(start) && isAtEdge(rangeOf(old))
          ? start + old.replace(/[A-Z]+(?=\$?\d+$)/, lettersOf(right))
          : whole,
    );
  const patches: Patches = [[book.main, widenedName], ...tables.map((to): Patches[number] => [to.part, widenedTable])];
  const sheet = asUtf8(editedSheet(table.name, book.parts.text(part), edits));
  yield* rewritten(table, patches, await deflated(book.parts.find(part)?.name ?? part, sheet));
}

/** The first match of a pattern in a part that only lists others. */
async function foundIn({ book, name }: SheetTable, part: string, pattern: RegExp): Promise<string | undefined> {
  return pattern.exec(await wholePart(book, part, name))?.[0];
}

/** The workbook with `table` on a new last sheet, so that the user's cells and the formulas on them are unchanged. */
export async function* workbookWithSheet(sheet: SheetTable, table: TypedTable): AsyncGenerator<Uint8Array> {
  const { book, name, onNote } = sheet;
  const { main, sheets, parts, relations } = book;
  const isFree = (stem: string): boolean =>
    !sheets.some((other) => other.name.toLowerCase() === stem.toLowerCase()) &&
    !relations.some(({ id }) => id === stem) &&
    !parts.find(posix.join(posix.dirname(main), `${stem}.xml`));
  let title = 'Result';
  for (let k = 2; !isFree(title); k++) title = `Result${k}`;
  const part = posix.join(posix.dirname(main), `${title}.xml`);
  // A strict workbook has other names for its namespace and for the kinds of its relations.
  const namespace = await foundIn(sheet, main, /http:[^"']*\/spreadsheetml\/(2006\/)?main(?=["'])/);
  const type = await foundIn(sheet, relationsPartOf(main), /[^"']*\/worksheet(?=["'])/);
  const before =
    (end: string, element: (prefix: string, xml: string) => string): Patch =>
    (xml) =>
      xml.replace(new RegExp(`</(\\w+:)?${end}>`), (tag, prefix = '') => element(prefix, xml) + tag);
  const listed = before('sheets', (prefix, xml) => {
    const id = 1 + Math.max(0, ...Array.from(xml.matchAll(/\ssheetId=["'](\d+)/g), ([, own]) => Number(own)));
    return `<${prefix}sheet xmlns:r="${posix.dirname(type ?? '')}" name="${title}" sheetId="${id}" r:id="${title}"/>`;
  });
  const patches: Patches = [
    [main, listed],
    [
      relationsPartOf(main),
      before('Relationships', (p) => `<${p}Relationship Id="${title}" Type="${type}" Target="${title}.xml"/>`),
    ],
    [
      CONTENT_TYPES,
      before('Types', (p) => `<${p}Override PartName="/${part}" ContentType="${contentTypeOf('worksheet')}"/>`),
    ],
  ];
  onNote?.(`The result is on the new sheet "${title}".`);
  yield* rewritten(sheet, patches, await deflated(part, sheetXml(name, table, [], namespace)));
}
