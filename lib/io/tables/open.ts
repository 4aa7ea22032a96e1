// Opens a table, whatever its format. The libraries for workbooks and Parquet load only for such a file.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { checkPath, withSource, type Source } from '../bytes/source';
import { openText } from '../bytes/text';
import { detectContainer } from '../bytes/detect';
import { malformed } from '../failures';
import { openCsv } from './csv/reader';
import { openNpy } from './npy';
import type * as Parquet from './parquet/reader';
import type { OpenOptions, TableFile } from './types';
import type * as Xlsx from './xlsx/reader';

const load = createRequire(__filename);

/** "book.xlsx#Targets" is a sheet of a workbook. */
export function splitSheet(path: string): [file: string, sheet?: string] {
  const [, file, sheet] = /^(.*\.xls[xm])#(.+)$/is.exec(path) ?? [];
  return file && !existsSync(path) ? [file, sheet] : [path];
}

/** As `withSource`, for a path that may name a sheet. */
export function withSheet<T, Options extends OpenOptions>(
  path: string | URL,
  options: Options,
  use: (source: Source, options: Options) => Promise<T>,
): Promise<T> {
  const [file, sheet = options.sheet] = splitSheet(checkPath(path));
  return withSource(file, (source) => use(source, { ...options, sheet }));
}

async function openFormat(source: Source, options: OpenOptions, comments?: RegExp): Promise<TableFile> {
  const container = await detectContainer(source);
  if (container === 'xlsx') return (load('./xlsx/reader') as typeof Xlsx).openXlsx(source, options);
  if (container === 'parquet') return (load('./parquet/reader') as typeof Parquet).openParquet(source, options);
  if (container === 'npy') return openNpy(source);
  if (container)
    throw malformed(source.name, 'expected a table, got a zip archive or an .npz file', 'ERR_ELP_UNSUPPORTED');
  return openCsv(await openText(source, options.encoding), options, comments);
}

/** Opens a table in any format. In a text file, lines that `comments` matches are skipped. */
export async function openTable(source: Source, options: OpenOptions, comments?: RegExp): Promise<TableFile> {
  const file = await openFormat(source, options, comments);
  if (file.flags) options.onLayout?.(`${file.name}: read as ${file.flags.join(' ')}`);
  if (options.headerRows === undefined) return file;
  const [header, subheaders] = [file.sample[0], file.sample.splice(1, options.headerRows - 1)];
  // A question with several answers is named only above the first; the others take their names from a subheader.
  header.cells = header.cells.map((name, k) => name || (subheaders.find(({ cells }) => cells[k])?.cells[k] ?? ''));
  return Object.assign(file, { subheaders });
}

/** Opens a table for as long as `use` runs. */
export function withTable<T>(
  path: string | URL,
  options: OpenOptions,
  use: (file: TableFile) => Promise<T>,
): Promise<T> {
  return withSheet(path, options, async (source, all) => use(await openTable(source, all)));
}
