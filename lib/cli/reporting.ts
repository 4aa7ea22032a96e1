// `--report`: keeps the history of a solve, and writes the page.
import path from 'node:path';
import type { Context } from '../report/page';
import type { Progress, SolveOptions } from '../base/types';
import { DEFAULT_TOLERANCE } from '../validate/options';
import { usageError, type Arguments, type Flag } from './flags';
import { checkOutput, emit } from './terminal';

export const REPORT_FLAG: Record<string, Flag> = {
  report: { value: 'FILE.html', help: 'write one self-contained page with plots and diagnostics' },
};

/** Refuses outputs that cannot be written, or that would replace an input or each other. */
export async function checkOutputs(outputs: (string | undefined)[], inputs: (string | undefined)[]): Promise<void> {
  const seen = new Set<string>();
  for (const output of outputs) {
    if (output === undefined) continue;
    const place = output === '-' ? 'standard output' : path.resolve(output);
    if (seen.has(place)) throw usageError(`two outputs would go to ${place}; give each a file of its own`);
    seen.add(place);
    await checkOutput(output, inputs);
  }
}

export class Reporter {
  /** What to solve with, so that the report sees the progress. */
  readonly options: SolveOptions;
  private readonly file: string | undefined;
  private readonly history: Progress[] = [];

  constructor(args: Arguments, options: SolveOptions) {
    this.file = args.text('report');
    const onProgress = (progress: Progress): void => {
      this.history.push(progress);
    };
    this.options = this.file === undefined ? options : { ...options, onProgress };
  }

  /** Does nothing unless a report was asked for. `input` is the path of what was solved. */
  async write(input: string, render: (context: Context) => string | Promise<string>): Promise<void> {
    if (this.file === undefined) return;
    const source = input === '-' ? 'standard input' : path.basename(input);
    const tolerance = this.options.tolerance ?? DEFAULT_TOLERANCE;
    await emit(this.file, await render({ source, history: this.history, tolerance }));
  }
}
