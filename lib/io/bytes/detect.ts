// Detects a file's format from its content. The extension counts only if the content is not recognised.
import { bytesAt, firstBytes, type Source } from './source';
import { openText, type Text } from './text';
import { listMembers } from './zip';
import { malformed } from '../failures';

export type Detected =
  { format: 'npy' | 'npz' | 'table'; text?: undefined } | { format: 'json' | 'mps' | 'mtx'; text: Text };

export const NPY_MAGIC = '\x93NUMPY';

const SIGNS = [
  ['mtx', /^\s*%%?MatrixMarket/i],
  ['json', /^\s*(\{\s*["}]|\[\s*([[{\]]|-?\d[\d.eE+-]*\s*[,\]]|null))/],
  ['mps', /^(?:ROWS\s*\n\s*[NELG]\s|NAME\b.*\n(?:.*\n){0,50}ROWS\s*$)/im],
] as const;

/** The last extension of a path, in lower case and apart from .gz. */
export const extensionOf = (path: string): string =>
  /\.([a-z\d]+)$/.exec(path.toLowerCase().replace(/\.gz$/, ''))?.[1] ?? '';

const endsWith = async (source: Source, magic: string): Promise<boolean> =>
  String(await bytesAt(source, source.size - magic.length, magic.length)) === magic;

/** The binary format of a file, if it has one that is read here. */
export async function detectContainer(source: Source): Promise<'npy' | 'npz' | 'xlsx' | 'parquet' | undefined> {
  const head = (await firstBytes(source, 6)).toString('latin1');
  if (head === NPY_MAGIC) return 'npy';
  // A text file could begin with "PAR1" or "PARE", so binary bytes must follow, or "PARE" must end the file too.
  if (/^PAR1(?![ -~\t\r\n]{2})/.test(head) || (head.startsWith('PARE') && (await endsWith(source, 'PARE'))))
    return 'parquet';
  if (!head.startsWith('PK\x03\x04') && !head.startsWith('PK\x05\x06')) return undefined;
  const names = (await listMembers(source)).map(({ name }) => name);
  if (names.includes('xl/workbook.bin') || names.includes('content.xml')) {
    throw malformed(
      source.name,
      'this is an .xlsb or OpenDocument workbook; save it as .xlsx or CSV',
      'ERR_ELP_UNSUPPORTED',
    );
  }
  return names.some((name) => /\.rels$/i.test(name)) ? 'xlsx' : 'npz';
}

export async function detect(source: Source, encoding?: string): Promise<Detected> {
  const container = await detectContainer(source);
  if (container) return { format: container === 'npy' || container === 'npz' ? container : 'table' };
  const extension = extensionOf(source.name);
  // A pickle (first byte 0x80) often has a NumPy extension. It goes on to openText, whose error says what it is.
  if ((extension === 'npy' || extension === 'npz') && (await firstBytes(source, 1))[0] !== 0x80)
    return { format: extension };
  const text = await openText(source, encoding);
  const head = String((await text.pieces().next()).value ?? '')
    .slice(0, 2 ** 16)
    .replaceAll('\r', '');
  const sign = SIGNS.find(([, pattern]) => pattern.test(head)) ?? SIGNS.find(([format]) => format === extension);
  return sign ? { format: sign[0], text } : { format: 'table' };
}
