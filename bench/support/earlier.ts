// An earlier commit of this package, built beside the checkout, so that both can be timed in one run.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type * as Package from '../../dist';

/** The last release. */
export const EARLIER_COMMIT = '9ae7c81';

export function loadEarlier(): typeof Package {
  const root = path.join(__dirname, '../..');
  const folder = path.join(root, '.deps', `commit-${EARLIER_COMMIT}`);
  if (!fs.existsSync(path.join(folder, 'dist/index.js'))) {
    fs.mkdirSync(folder, { recursive: true });
    const archive = execFileSync('git', ['archive', EARLIER_COMMIT], { cwd: root, maxBuffer: Infinity });
    execFileSync('tar', ['-x', '-C', folder], { input: archive });
    execFileSync(process.execPath, ['scripts/build.cjs'], { cwd: folder, stdio: ['ignore', 2, 2] });
  }
  return createRequire(__filename)(folder) as typeof Package;
}
