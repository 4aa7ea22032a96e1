// Reading and writing files: matrices, large tables of records, and workbooks.
import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { binaryFormats, textFormats } from './files/loading';
import { records } from './files/records';
import { workbooks } from './files/workbooks';

const inScratchFolder = (part: (folder: string) => Promise<void>) => async (): Promise<void> => {
  const folder = mkdtempSync(path.join(os.tmpdir(), 'elp-bench-'));
  try {
    await part(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
};

export const parts = {
  binary: inScratchFolder(binaryFormats),
  text: inScratchFolder(textFormats),
  records: inScratchFolder(records),
  workbooks: inScratchFolder(workbooks),
};
