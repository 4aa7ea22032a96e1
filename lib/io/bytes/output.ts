// Writes a file whole or not at all: beside its destination first, then renamed over it.
import { constants, rmSync, type Stats } from 'node:fs';
import { access, open, readlink, realpath, rename, rm, stat, type FileHandle } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { ElpError } from '../../base/errors';
import { fileFailure } from '../failures';
import { checkPath } from './source';

type Chunk = string | Uint8Array;
export type Content = string | Iterable<Chunk> | AsyncIterable<Chunk>;

const BATCH = 2 ** 18;
const LARGEST_WRITE = 2 ** 26;
const unfinished = new Set<string>();

/** For a process about to exit: removes the temporary files of writes in progress. */
export function discardUnfinished(): void {
  for (const file of unfinished) rmSync(file, { force: true });
}

/** Joins small strings and cuts huge arrays, so that each chunk is worth one system call. */
function* regrouped(chunks: Iterable<Chunk>): Generator<Uint8Array> {
  let text = '';
  for (const chunk of chunks) {
    if (typeof chunk === 'string') text += chunk;
    if (text.length >= (typeof chunk === 'string' ? BATCH : 1)) {
      yield Buffer.from(text);
      text = '';
    }
    if (typeof chunk === 'string') continue;
    for (let at = 0; at < chunk.length; at += LARGEST_WRITE) yield chunk.subarray(at, at + LARGEST_WRITE);
  }
  if (text !== '') yield Buffer.from(text);
}

export async function* batched(content: Content): AsyncGenerator<Uint8Array> {
  if (typeof content === 'string') yield* regrouped([content]);
  else if (Symbol.iterator in content) yield* regrouped(content);
  else for await (const chunk of content) yield* regrouped([chunk]);
}

async function fill(handle: FileHandle, name: string, content: Content): Promise<void> {
  const write = async (chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> => {
    for await (const chunk of chunks) await handle.writeFile(chunk);
  };
  if (/\.gz$/i.test(name)) await pipeline(batched(content), createGzip(), write);
  else await write(batched(content));
}

/** Where the bytes belong, through any links. A device or a pipe cannot be replaced, so it is written in place. */
async function destinationOf(name: string): Promise<{ file: string; mode?: number; inPlace?: boolean }> {
  const stats = await stat(name).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (stats?.isDirectory() || name.endsWith(path.sep)) {
    throw new ElpError('ERR_ELP_FILE', `cannot write ${name}: it is a folder`);
  }
  if (!stats) {
    const link = await readlink(name).catch(() => undefined);
    if (link) return destinationOf(path.resolve(await realpath(path.dirname(name)), link));
  } else {
    await access(name, constants.W_OK);
    if (!stats.isFile() || /^\/dev\/(std|fd\/)/.test(name)) return { file: name, inPlace: true };
  }
  const file = stats ? await realpath(name) : name;
  await access(path.dirname(file), constants.W_OK);
  return { file, mode: stats ? stats.mode & 0o777 : undefined };
}

/** Fails now, rather than after a long solve, if `name` cannot be written. */
export async function checkWritable(name: string): Promise<void> {
  await destinationOf(checkPath(name)).catch((error) => Promise.reject(fileFailure('write', name, error)));
}

/** Runs one step of writing `temporary`, and removes that file if the step fails. */
async function orDiscard(temporary: string, step: () => Promise<void>): Promise<void> {
  try {
    await step();
  } catch (error) {
    await rm(temporary, { force: true });
    unfinished.delete(temporary);
    throw error;
  }
}

type Commit = () => Promise<void>;

/** Removes the group and world permissions that `original` does not grant. */
async function restrict(handle: FileHandle, mode: number | undefined, original: Stats): Promise<void> {
  const own = await handle.stat();
  // If the file's group is not the original's, it gets only what the original grants to everyone.
  const group = own.gid === original.gid ? original.mode & 0o070 : (original.mode & 0o007) << 3;
  await handle.chmod((mode ?? own.mode) & (0o700 | group | (original.mode & 0o007)));
}

async function stage(name: string, content: Content, original?: string): Promise<Commit> {
  const { file, mode, inPlace } = await destinationOf(name);
  if (inPlace) {
    return async () => {
      const handle = await open(file, 'a');
      await fill(handle, name, content).finally(() => handle.close());
    };
  }
  const temporary = path.join(path.dirname(file), `.elp-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  unfinished.add(temporary);
  await orDiscard(temporary, async () => {
    const model = original === undefined ? undefined : await stat(original).catch(() => undefined);
    const handle = await open(temporary, 'wx', (mode ?? 0o666) & (model?.isFile() ? model.mode | 0o700 : 0o777));
    try {
      if (model?.isFile()) await restrict(handle, mode, model);
      else if (mode !== undefined) await handle.chmod(mode);
      await fill(handle, name, content);
      await handle.sync();
    } finally {
      await handle.close();
    }
  });
  return async () => {
    await orDiscard(temporary, () => rename(temporary, file));
    unfinished.delete(temporary);
  };
}

/**
 * Writes a temporary file beside `target`, and returns the step that renames it. If the content comes from the file
 * `original`, the new file grants other users no more than that one does.
 */
export async function prepareFile(target: string | URL, content: Content, original?: string): Promise<Commit> {
  const name = checkPath(target);
  const refuse = (error: unknown): Promise<never> => Promise.reject(fileFailure('write', name, error));
  const commit = await stage(name, content, original).catch(refuse);
  return () => commit().catch(refuse);
}

/** Text is written as UTF-8. A name that ends in .gz is gzipped. A file that is replaced keeps its permissions. */
export async function writeAtomically(target: string | URL, content: Content, original?: string): Promise<void> {
  const commit = await prepareFile(target, content, original);
  await commit();
}
