// Tells formats apart. Content decides; the name speaks only for a file too damaged to be recognised.
import { NPY_MAGIC } from './npy';
import { firstBytes, type Source } from './source';
import { openText, type Text } from './text';

export type Detected =
  { format: 'npy' | 'npz'; text?: undefined } | { format: 'json' | 'mps' | 'mtx' | 'table'; text: Text };

const SIGNS = [
  ['mtx', /^\s*%%?MatrixMarket/i],
  ['json', /^\s*(\{\s*["}]|\[\s*([[{\]]|-?\d[\d.eE+-]*\s*[,\]]|null))/],
  ['mps', /^(?:ROWS\s*\n\s*[NELG]\s|NAME\b.*\n(?:.*\n){0,50}ROWS\s*$)/im],
] as const;

/** The last extension of a path, in lower case and apart from .gz. */
export const extensionOf = (path: string): string =>
  /\.([a-z\d]+)$/.exec(path.toLowerCase().replace(/\.gz$/, ''))?.[1] ?? '';

export async function detect(source: Source, encoding?: string): Promise<Detected> {
  const magic = (await firstBytes(source, 6)).toString('latin1');
  if (magic === NPY_MAGIC) return { format: 'npy' };
  if (magic.startsWith('PK\x03\x04') || magic.startsWith('PK\x05\x06')) return { format: 'npz' };
  const extension = extensionOf(source.name);
  // Pickles are often given NumPy's extensions, and openText refuses them by name.
  if ((extension === 'npy' || extension === 'npz') && !magic.startsWith('\x80')) return { format: extension };
  const text = await openText(source, encoding);
  const head = String((await text.pieces().next()).value ?? '')
    .slice(0, 2 ** 16)
    .replaceAll('\r', '');
  const sign = SIGNS.find(([, pattern]) => pattern.test(head)) ?? SIGNS.find(([format]) => format === extension);
  return { format: sign?.[0] ?? 'table', text };
}
