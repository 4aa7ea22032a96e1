// The processes that share one problem. Every rank must make the same exchanges in the same order, or else call `fail`.
import { addon, isFailure, toError, type NativeFailure, type RanksHandle } from '../native/addon';
import { startWorld, type World } from './world';

function checked<T>(outcome: T | NativeFailure): T {
  if (isFailure(outcome)) throw toError(outcome);
  return outcome;
}

export class Ranks {
  readonly rank: number;
  readonly count: number;
  readonly handle: RanksHandle;
  private readonly world: World;

  constructor() {
    const native = addon();
    this.world = startWorld();
    ({ rank: this.rank, count: this.count } = this.world);
    this.handle = native.joinRanks(this.world.wire);
  }

  /** Replaces each value by its sum over the ranks; the first `maxima`, by the largest. */
  combine(values: Float64Array, maxima: number = 0): Float64Array {
    checked(addon().combineOverRanks(this.handle, { values, maxima }));
    return values;
  }

  total(value: number): number {
    return this.combine(Float64Array.of(value))[0];
  }

  /** The value of rank `from`. It travels as JSON. */
  broadcast<T>(value: T, from: number = 0): T {
    const text = from === this.rank ? JSON.stringify(value) : '';
    return JSON.parse(checked(addon().broadcastToRanks(this.handle, { text, from }))) as T;
  }

  /** Every rank's value. */
  gather<T>(value: T): T[] {
    return Array.from({ length: this.count }, (_, from) => this.broadcast(value, from));
  }

  /**
   * Makes the other ranks' next exchange throw. Every rank then gets the `reason` of the lowest rank that failed first.
   */
  fail<T>(reason: T): T {
    return JSON.parse(addon().failRanks(this.handle, JSON.stringify(reason))) as T;
  }

  /** The number of exchanges this rank has made, and the bytes it has contributed to them. */
  traffic(): { exchanges: number; bytes: number } {
    return addon().trafficOfRanks(this.handle);
  }

  finish(): void {
    this.world.finish();
  }
}
