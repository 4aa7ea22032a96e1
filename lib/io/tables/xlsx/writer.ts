// Writes a new workbook of one sheet, a batch of rows at a time.
import { deflated, zipChunks } from '../../bytes/zip-writer';
import { DAY_SECONDS } from '../cells';
import type { Calendar, ColumnType, Stored, TypedTable } from '../typed-cells';
import { cellXml } from './cell-xml';
import { EPOCH } from './formats';
import { requireWithin } from './limits';
import { lettersOf } from './references';

/** From March 1900 to the end of 9999. Excel miscounts earlier days, or has no serial number for them. */
export const CALENDAR: Calendar = [Date.UTC(1900, 2, 1), Date.UTC(10_000, 0, 1) - 1];

const SCHEMAS = 'http://schemas.openxmlformats.org';
const [MAIN, RELATIONS] = [`${SCHEMAS}/spreadsheetml/2006/main`, `${SCHEMAS}/officeDocument/2006/relationships`];
const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const contentTypeOf = (kind: string): string =>
  `application/vnd.openxmlformats-officedocument.spreadsheetml.${kind}+xml`;
const SHEET = 'worksheets/sheet1.xml';
/** Lower ids belong to Excel's built-in formats. */
const FIRST_CUSTOM_FORMAT = 164;
const TIME_PATTERNS: Partial<Record<ColumnType['kind'], string>> = {
  date: 'yyyy-mm-dd',
  time: 'hh:mm:ss',
  datetime: 'yyyy-mm-dd hh:mm:ss',
};
/** The most decimals that an Excel number format may show. */
const MOST_DECIMALS = 30;

const patternOf = ({ kind, decimals }: ColumnType): string | undefined =>
  TIME_PATTERNS[kind] ?? (decimals && decimals <= MOST_DECIMALS ? `0.${'0'.repeat(decimals)}` : undefined);

function relationsXml(targets: Record<string, string>): string {
  const entries = Object.entries(targets).map(
    ([type, target], k) => `<Relationship Id="rId${k + 1}" Type="${RELATIONS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${entries.join('')}</Relationships>`;
}

/** Style `k + 1` has `patterns[k]`. */
function stylesXml(patterns: string[]): string {
  const list = (name: string, items: string[]): string =>
    items.length > 0 ? `<${name} count="${items.length}">${items.join('')}</${name}>` : '';
  const style = (format: number, more: string): string =>
    `<xf numFmtId="${format}" fontId="0" fillId="0" borderId="0"${more}/>`;
  const formats = patterns.map((code, k) => `<numFmt numFmtId="${FIRST_CUSTOM_FORMAT + k}" formatCode="${code}"/>`);
  const fills = ['none', 'gray125'].map((type) => `<fill><patternFill patternType="${type}"/></fill>`);
  const styles = patterns.map((_, k) => style(FIRST_CUSTOM_FORMAT + k, ' xfId="0" applyNumberFormat="1"'));
  const lists = [
    list('numFmts', formats),
    list('fonts', ['<font><sz val="11"/><name val="Calibri"/></font>']),
    list('fills', fills),
    list('borders', ['<border><left/><right/><top/><bottom/><diagonal/></border>']),
    list('cellStyleXfs', [style(0, '')]),
    list('cellXfs', [style(0, ' xfId="0"'), ...styles]),
    list('cellStyles', ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
  ];
  return `<styleSheet xmlns="${MAIN}">${lists.join('')}</styleSheet>`;
}

function smallParts(patterns: string[]): Record<string, string> {
  const overrides = Object.entries({ 'workbook.xml': 'sheet.main', [SHEET]: 'worksheet', 'styles.xml': 'styles' }).map(
    ([part, kind]) => `<Override PartName="/xl/${part}" ContentType="${contentTypeOf(kind)}"/>`,
  );
  const defaults = Object.entries({ rels: 'vnd.openxmlformats-package.relationships+xml', xml: 'xml' }).map(
    ([extension, type]) => `<Default Extension="${extension}" ContentType="application/${type}"/>`,
  );
  const sheets = '<sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets>';
  return {
    '[Content_Types].xml': `<Types xmlns="${SCHEMAS}/package/2006/content-types">${[...defaults, ...overrides].join('')}</Types>`,
    '_rels/.rels': relationsXml({ officeDocument: 'xl/workbook.xml' }),
    'xl/workbook.xml': `<workbook xmlns="${MAIN}" xmlns:r="${RELATIONS}">${sheets}</workbook>`,
    'xl/_rels/workbook.xml.rels': relationsXml({ worksheet: SHEET, styles: 'styles.xml' }),
    'xl/styles.xml': stylesXml(patterns),
  };
}

export async function* sheetXml(
  name: string,
  { header, types, rows }: TypedTable,
  patterns: string[] = [],
  namespace: string = MAIN,
): AsyncGenerator<string> {
  const letters = types.map((_, k) => lettersOf(k));
  const styles = types.map((type) => patterns.indexOf(patternOf(type) ?? '') + 1);
  let line = 0;
  const cellAt = (value: Stored, k: number): string => {
    const { kind } = types[k];
    if (typeof value === 'string') requireWithin(name, 'characters', value.length);
    if (typeof value !== 'number') return cellXml(letters[k] + line, value);
    const serial = value / (1000 * DAY_SECONDS) + (kind === 'time' ? 0 : EPOCH[1900]);
    return cellXml(letters[k] + line, TIME_PATTERNS[kind] ? serial : value, styles[k]);
  };
  const rowXml = (cells: readonly Stored[]): string => `<row r="${++line}">${cells.map(cellAt).join('')}</row>`;
  // A date that does not fit its column is shown as ####.
  const widths = types.flatMap(({ kind }, k) => {
    const pattern = TIME_PATTERNS[kind];
    return pattern ? `<col min="${k + 1}" max="${k + 1}" width="${pattern.length + 2}" customWidth="1"/>` : [];
  });
  const columns = widths.length > 0 ? `<cols>${widths.join('')}</cols>` : '';
  yield `${DECLARATION}<worksheet xmlns="${namespace}">${columns}<sheetData>${header ? rowXml(header) : ''}`;
  for await (const batch of rows) yield batch.map(rowXml).join('');
  yield '</sheetData></worksheet>';
}

export async function* xlsxContent(name: string, table: TypedTable): AsyncGenerator<Uint8Array> {
  requireWithin(name, 'columns', table.types.length);
  const patterns = [...new Set(table.types.flatMap((type) => patternOf(type) ?? []))];
  const small = Object.entries(smallParts(patterns)).map(([part, xml]) => deflated(part, DECLARATION + xml));
  const members = [...(await Promise.all(small)), await deflated(`xl/${SHEET}`, sheetXml(name, table, patterns))];
  yield* zipChunks(members);
}
