// The one place that loads the native addon, and the private interface to it.
import { createRequire } from 'node:module';
import path from 'node:path';
import { ElpError, type ErrorCode } from '../base/errors';
import { BUNDLING_ADVICE } from '../base/unbundled';
import type { ImplicitMatrix, ImplicitProblem } from './implicit';
import type { DomainSums, VarianceRequest, WeightedSample } from './estimate-requests';
import type { MethodAtWork, NumericArray, Operator, Phase, Progress, RalgOptions, Status } from '../base/types';
import type { CheckedMatrix } from '../validate/matrix';
import type { CheckedOptions } from '../validate/options';
import type { CheckedProblem } from '../validate/problem';

export type NativeProblem = CheckedProblem<CheckedMatrix | ImplicitMatrix | Operator | LoadedMatrix> &
  Pick<ImplicitProblem, 'cScale' | 'neutralMultipliers' | 'nameOf'> & {
    /** The caller needs only x, so x(u) need not reproduce x to the last digits. */
    wantsXAlone?: boolean;
  };

/** The addon's side of the processes that share a problem; see native/runtime/ranks.h. */
export type RanksHandle = { readonly brand: 'ranks' };

export type KeptHandle = { readonly brand: 'kept' };

/** Replaces A in a problem once the addon keeps the matrix. */
export interface LoadedMatrix {
  format: 'kept';
  rows: number;
  cols: number;
  entries: number;
}

/** What the solve may use, and the arrays it writes. */
export interface NativeResources {
  cores: number;
  memoryBytes: number;
  ranks?: RanksHandle;
  /** Keeps A for later solves. With `onlyLoads`, the problem is checked and A is loaded, but nothing is solved. */
  kept?: KeptHandle;
  onlyLoads?: boolean;
  /** For benchmarks: the seconds that each number of cores would save. See native/runtime/work_and_span.h. */
  model?: { cores: number[]; saved: Float64Array };
  x: Float64Array;
  u: Float64Array;
  certificate: Float64Array;
  tally?: Float64Array;
  moves?: Float64Array;
  /** After this long the solve stops even if it has no answer to return. */
  cutoffSeconds?: number;
  /** For `start`: differentiates the solution at `u0`, in place of solving. See native/driver/sensitivity.h. */
  sensitivity?: {
    functionals: readonly { b: Float64Array; c: Float64Array }[];
    omitsCurvature: boolean;
    variances?: VarianceRequest;
  };
}

export interface NativeSummary {
  status: Status;
  /** False if the cutoff came first. */
  hasAnswer: boolean;
  method: MethodAtWork;
  objective: number;
  dualObjective: number;
  residual: number;
  gap: number;
  /** The rows whose error is above the tolerance, the worst few of them, and the error that rounding alone can cause. */
  unmet: { count: number; worst: { row: number; error: number }[]; rounding: number; overflows: boolean };
  iterations: number;
  evaluations: number;
  phases: Phase[];
}

/** A string is a line of the log, and a number asks for a product; see products.ts. */
export type NativeReport = Progress | string | number;

/** Failures cross as plain data, so that public errors are made here, in the caller's realm. */
export interface NativeFailure {
  code: ErrorCode | 'ABORTED';
  message: string;
}

export type NativeOutcome = NativeSummary | NativeFailure;

export interface NativeMinimum {
  ending: 'converged' | 'iteration-limit' | 'no-minimum' | 'breakdown';
  value: number;
  iterations: number;
  evaluations: number;
}

interface Addon {
  /** Whether a running solve keeps its input's memory alive even if the caller transfers the buffer away. */
  enablePinning(): boolean;
  keep(keepsFactor: boolean): KeptHandle;
  /** Tells the garbage collector how much memory the kept matrix holds now. */
  countKept(kept: KeptHandle): void;
  releaseKept(kept: KeptHandle): void;
  checkValues(problem: NativeProblem, memoryBytes: number): NativeFailure | undefined;
  /** Adds each weight, or 1, to the sum of its level. A record with a negative code is skipped. */
  sumByLevel(tally: { codes: Int32Array; weights?: Float64Array; sums: Float64Array }): NativeFailure | undefined;
  sumByDomain(request: DomainSums): NativeFailure | undefined;
  sumValues(
    request: WeightedSample & { origin: number; weightScale: number; sums: Float64Array },
  ): NativeFailure | undefined;
  distributionGap(first: WeightedSample, second: WeightedSample): number | NativeFailure;
  /** Replaces each code that has an entry in `recoded`. */
  recodeLevels(column: { codes: Int32Array; recoded: Int32Array }): NativeFailure | undefined;
  pickEntries(arrays: { values: NumericArray; members: Int32Array; out: NumericArray }): NativeFailure | undefined;
  rangeOf(numbers: { values: NumericArray }): { lowest: number; highest: number };
  sumOf(numbers: { values: Float64Array }): number;
  preferHugePages(numbers: { values: Float64Array }): void;
  /** `poll` receives new reports, at least every few milliseconds, and returns false to abort. */
  solveSync(
    problem: NativeProblem,
    options: CheckedOptions,
    resources: NativeResources,
    poll: (reports: NativeReport[]) => boolean,
  ): NativeOutcome;
  /** Solves on a new thread. The last call of `notify` carries the outcome. Returns the function that aborts. */
  start(
    problem: NativeProblem,
    options: CheckedOptions,
    resources: NativeResources,
    notify: (reports: NativeReport[], outcome?: NativeOutcome) => void,
  ): (() => void) | NativeFailure;
  /** `x` holds the start and receives the best point. `oracle` reads `point` and fills `gradient`. */
  minimize(
    arrays: { x: Float64Array; point: Float64Array; gradient: Float64Array },
    settings: Required<RalgOptions> & { maxIterations: number; cores: number },
    oracle: () => number,
  ): NativeMinimum | NativeFailure;
  /** For benchmarks: seconds taken by each of `repeats` evaluations, and by as many bare reads of a dense A. */
  timePasses(
    problem: NativeProblem,
    settings: { cores: number; repeats: number },
  ): { evaluation: number[]; read: number[] };
  buildInfo(): { blas: string; compiler: string; kernels: string };
  /** Connects this addon to the other ranks through `wire`, which comes from the MPI addon. */
  joinRanks(wire: unknown): RanksHandle;
  combineOverRanks(ranks: RanksHandle, sums: { values: Float64Array; maxima: number }): NativeFailure | undefined;
  broadcastToRanks(ranks: RanksHandle, message: { text: string; from: number }): string | NativeFailure;
  failRanks(ranks: RanksHandle, reason: string): string;
  trafficOfRanks(ranks: RanksHandle): { exchanges: number; bytes: number };
}

const ROOT = path.join(__dirname, '../..');

function loadFailure(cause: unknown): ElpError {
  const lines = [
    `entropy-lp could not load its native addon on ${process.platform}-${process.arch}, Node ${process.version}.`,
    `Cause: ${String((cause as Error | undefined)?.message ?? cause).trim()}`,
    'The prebuilt binaries need Linux x64 or arm64 with glibc 2.34 or later, Alpine on x64, or Windows x64 with node.exe.',
    'To build from source instead, on Linux or macOS:',
    '  1. Install a C++17 compiler, make, Python 3 and a BLAS:',
    '       Debian, Ubuntu:  sudo apt-get install g++ make python3 libopenblas-dev',
    '       Fedora, RHEL:    sudo dnf install gcc-c++ make python3 openblas-devel',
    '       Alpine:          apk add g++ make python3 openblas-dev',
    '       macOS:           xcode-select --install',
    '  2. Compile it, in your project:',
    '       npm install-scripts approve entropy-lp    (npm 12 and later, which run no install script without it)',
    '       npm rebuild entropy-lp',
    `     After a global install, or under another package manager, run "npm run install" in ${ROOT}.`,
    `If you bundle your program, ${BUNDLING_ADVICE}`,
  ];
  return new ElpError('ERR_ELP_LOAD', lines.join('\n'), { cause });
}

let loaded: Addon | undefined;

/** Loads on first use, so that reading and writing files does not pay for it. */
export function addon(): Addon {
  if (loaded) return loaded;
  const load = createRequire(__filename);
  const override = process.env.ENTROPY_LP_ADDON;
  try {
    loaded = (override ? load(path.resolve(override)) : load('node-gyp-build')(ROOT)) as Addon;
  } catch (cause) {
    throw loadFailure(cause);
  }
  return loaded;
}

export function isFailure(outcome: unknown): outcome is NativeFailure {
  return typeof outcome === 'object' && outcome !== null && 'code' in outcome;
}

export function toError({ code, message }: NativeFailure): ElpError {
  return new ElpError(code === 'ABORTED' ? 'ERR_ELP_INTERNAL' : code, message);
}
