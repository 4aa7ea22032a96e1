// Calls the function that `minimize` is given, and detects bad values and gradient entries that it never writes.
import { ElpError, mismatch } from '../base/errors';

/** Returns f(x) and writes a subgradient at x into `gradientOut`, which arrives zeroed. Both arrays are reused. */
export type Oracle = (x: Float64Array, gradientOut: Float64Array) => number;

/** A search stuck at the edge of the function's domain steps outside it far more often than once in this many calls. */
const RECENT_EVALUATIONS = 50;
/** The relative step that probes a variable, and the least relative fall in the value that rounding cannot explain. */
const [PROBE, FALL] = [1e-4, 1e-12];

export class WatchedOracle {
  readonly point: Float64Array;
  readonly gradient: Float64Array;
  evaluations = 0;
  private outsideAt = -Infinity;
  /** The variables whose entry of the gradient has always been 0. */
  private alwaysZero: number[];

  constructor(
    private readonly oracle: Oracle,
    private readonly size: number,
  ) {
    this.point = new Float64Array(size);
    this.gradient = new Float64Array(size);
    this.alwaysZero = [...this.point.keys()];
  }

  get wasLatelyOutside(): boolean {
    return this.evaluations - this.outsideAt < RECENT_EVALUATIONS;
  }

  evaluate(): number {
    const { oracle, point, gradient, size } = this;
    const value: unknown = oracle(point, gradient);
    if (typeof value !== 'number') throw mismatch("the oracle's value", 'a number', value);
    if (point.length !== size || gradient.length !== size) {
      throw new ElpError('ERR_ELP_INVALID_INPUT', 'the oracle transferred the buffer of one of its arguments');
    }
    if (this.evaluations++ === 0) {
      if (!Number.isFinite(value)) throw mismatch("the oracle's value at x0", 'a finite number', value);
      const bad = gradient.findIndex((entry) => !Number.isFinite(entry));
      if (bad >= 0) throw mismatch(`the oracle's gradientOut[${bad}] at x0`, 'a finite number', gradient[bad]);
    }
    if (!(value < Infinity)) this.outsideAt = this.evaluations;
    if (this.alwaysZero.length > 0) this.alwaysZero = this.alwaysZero.filter((k) => gradient[k] === 0);
    return value;
  }

  /** A gradient entry that is never written looks like a minimum, so this throws if f falls where its slope stays 0. */
  requireGradient(x: Float64Array, value: number): void {
    for (const k of this.alwaysZero) {
      for (const step of [PROBE, -PROBE]) {
        this.point.set(x);
        this.point[k] += step * Math.max(1, Math.abs(x[k]));
        this.gradient.fill(0);
        if (!(this.evaluate() < value - FALL * Math.abs(value)) || this.gradient[k] !== 0) continue;
        const advice = 'write the gradient into that array, in place';
        throw new ElpError(
          'ERR_ELP_INVALID_INPUT',
          `the oracle leaves gradientOut[${k}] at 0, though its value changes with x[${k}]; ${advice}`,
        );
      }
    }
  }
}
