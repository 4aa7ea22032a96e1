// Random access to a file's bytes. A plain file is read in place; a pipe or a gzipped file is first copied to memory or
// to a temporary file.
import { constants } from 'node:buffer';
import { open, rm, statfs, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable, type Transform } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { createGunzip } from 'node:zlib';
import { ElpError, mismatch } from '../../base/errors';
import { availableMemory, formatBytes, requireMemory } from '../../base/machine';
import { atOffset, ENCODING_ADVICE, fileFailure, malformed, REPLACEMENT } from '../failures';

export interface Source {
  /** For messages. */
  name: string;
  size: number;
  /** Fills `target` from `position` on. */
  readInto(target: Uint8Array, position: number): Promise<void>;
}

/** Compressed data may inflate to this, or to half the free memory if that is less. */
const MOST_INFLATED = 2 ** 32;
/** One system call moves less than 2 GiB. */
const MOST_PER_CALL = 2 ** 30;
export const CHUNK = 2 ** 20;
const MOST_IN_MEMORY = 2 ** 25;

export const inflationLimit = (): number => Math.min(MOST_INFLATED, constants.MAX_LENGTH, availableMemory() / 2);

export function checkPath(path: unknown): string {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return path;
  if ((path as URL | undefined)?.protocol === 'file:') return fileURLToPath(path as URL);
  throw mismatch('path', "a file's path", path);
}

export function requireBytes(source: Source, position: number, length: number): void {
  if (position >= 0 && position + length <= source.size) return;
  const problem = `expected ${length} bytes, but the file ends at ${source.size}; it is truncated or damaged`;
  throw malformed(atOffset(source.name, position), problem);
}

export async function bytesAt(source: Source, position: number, length: number): Promise<Buffer> {
  requireBytes(source, position, length);
  requireMemory(length, `reading ${source.name}`);
  if (length > constants.MAX_LENGTH) {
    throw malformed(source.name, `passes the limit of ${formatBytes(constants.MAX_LENGTH)}`, 'ERR_ELP_TOO_LARGE');
  }
  const bytes = Buffer.allocUnsafe(length);
  await source.readInto(bytes, position);
  return bytes;
}

export const firstBytes = (source: Source, most: number): Promise<Buffer> =>
  bytesAt(source, 0, Math.min(most, source.size));

export async function* chunksOf(source: Source, start: number = 0, end: number = source.size): AsyncGenerator<Buffer> {
  for (let at = start; at < end; at += CHUNK) yield await bytesAt(source, at, Math.min(CHUNK, end - at));
}

/** Streams `chunks` through a zlib decompressor. */
export async function* inflated(place: string, chunks: AsyncIterable<Buffer>, zlib: Transform): AsyncGenerator<Buffer> {
  const input = Readable.from(chunks).on('error', (error) => zlib.destroy(error));
  try {
    yield* input.pipe(zlib);
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith('Z_')) throw error;
    const { bytesWritten } = zlib as Transform & { bytesWritten: number };
    const problem = `the compressed data is truncated or damaged (${(error as Error).message})`;
    throw malformed(atOffset(place, bytesWritten), problem);
  } finally {
    input.destroy();
  }
}

export function memorySource(name: string, bytes: Uint8Array): Source {
  const source: Source = {
    name,
    size: bytes.length,
    async readInto(target, position) {
      requireBytes(source, position, target.length);
      target.set(bytes.subarray(position, position + target.length));
    },
  };
  return source;
}

function fileSource(name: string, handle: FileHandle, size: number): Source {
  return {
    name,
    size,
    async readInto(target, position) {
      for (let done = 0; done < target.length;) {
        const part = target.subarray(done, done + MOST_PER_CALL);
        const { bytesRead } = await handle.read(part, 0, part.length, position + done);
        if (bytesRead === 0) throw malformed(atOffset(name, position + done), 'the file is truncated');
        done += bytesRead;
      }
    },
  };
}

async function* withinLimit(
  name: string,
  verb: string,
  limit: number,
  chunks: AsyncIterable<Buffer>,
): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > limit) throw malformed(name, `${verb} past the limit of ${formatBytes(limit)}`, 'ERR_ELP_TOO_LARGE');
    yield chunk;
  }
}

/** Opens a temporary file and unlinks it at once, so that nothing is left behind however the process ends. */
async function temporaryFile(): Promise<FileHandle> {
  const file = join(tmpdir(), `.elp-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  const handle = await open(file, 'wx+', 0o600);
  await rm(file);
  return handle;
}

/** Buffers a stream for random access. A large one spills to a temporary file, which is added to `handles`. */
async function held(name: string, stream: AsyncIterable<Buffer>, handles: FileHandle[]): Promise<Source> {
  const chunks: Buffer[] = [];
  let [size, written] = [0, 0];
  let file: FileHandle | undefined;
  const spill = async (): Promise<void> => {
    try {
      if (!file) handles.push((file = await temporaryFile()));
      await file.writeFile(Buffer.concat(chunks.splice(0)));
      written = size;
    } catch (error) {
      throw fileFailure('write', `a temporary copy of ${name} in ${tmpdir()}`, error);
    }
  };
  for await (const chunk of stream) {
    chunks.push(chunk);
    size += chunk.length;
    if (size - written > (file ? CHUNK : MOST_IN_MEMORY)) await spill();
  }
  if (!file) return memorySource(name, Buffer.concat(chunks));
  await spill();
  return fileSource(name, file, size);
}

async function piped(name: string, stream: AsyncIterable<Buffer>, handles: FileHandle[]): Promise<Source> {
  const disk = await statfs(tmpdir()).catch(() => undefined);
  const limit = Math.max(MOST_IN_MEMORY, disk ? (disk.bavail * disk.bsize) / 2 : 0);
  return held(name, withinLimit(name, 'runs', limit, stream), handles);
}

async function gunzipped(source: Source, handles: FileHandle[]): Promise<Source> {
  if ((await firstBytes(source, 2)).toString('hex') !== '1f8b') return source;
  const chunks = inflated(source.name, chunksOf(source), createGunzip({ chunkSize: CHUNK / 4 }));
  return held(source.name, withinLimit(source.name, 'inflates', inflationLimit(), chunks), handles);
}

async function opened(name: string, handles: FileHandle[]): Promise<Source> {
  if (name === '-') return piped('standard input', process.stdin, handles);
  const handle = await open(name);
  handles.push(handle);
  const stats = await handle.stat();
  if (stats.isFile()) return fileSource(name, handle, stats.size);
  return piped(name, handle.createReadStream({ autoClose: false }), handles);
}

/** Opens a file for as long as `use` runs. The path "-" is standard input. */
export async function withSource<T>(path: string | URL, use: (source: Source) => Promise<T>): Promise<T> {
  const name = checkPath(path);
  const handles: FileHandle[] = [];
  try {
    return await use(await gunzipped(await opened(name, handles), handles));
  } catch (error) {
    // If the message quotes text that did not decode, the encoding is the likely cause of the error.
    if (error instanceof ElpError && error.message.includes(REPLACEMENT) && !error.message.includes('--encoding'))
      error.message += `. If a file is not UTF-8, ${ENCODING_ADVICE}`;
    throw fileFailure('read', name, error);
  } finally {
    for (const handle of handles) await handle.close();
  }
}

/** Bytes read once, from start to end: a whole file, or one member of an archive. */
export interface ByteStream {
  name: string;
  size: number;
  /** Fills `target` with the next bytes. */
  read(target: Uint8Array): Promise<void>;
}

export function streamOf(source: Source, start: number = 0, size: number = source.size): ByteStream {
  let position = start;
  return {
    name: source.name,
    size,
    async read(target) {
      await source.readInto(target, position);
      position += target.length;
    },
  };
}
