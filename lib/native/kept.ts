// A matrix that the addon keeps between solves, with its factor; see native/driver/kept.h.
import { addon, type KeptHandle, type LoadedMatrix } from './addon';

export class KeptMatrix {
  readonly handle: KeptHandle;
  /** Set by the first solve that loads the matrix. */
  loaded?: LoadedMatrix;
  private users = 0;
  private isClosed = false;

  /** With `keepsFactor`, an answer's last digits depend on the solves before it. */
  constructor({ keepsFactor }: { keepsFactor: boolean }) {
    this.handle = addon().keep(keepsFactor);
  }

  /** Runs `work`, and keeps the matrix until that has ended, even if `close` is called meanwhile. */
  async use<T>(work: () => Promise<T>): Promise<T> {
    this.users++;
    try {
      return await work();
    } finally {
      this.users--;
      this.settle();
    }
  }

  close(): void {
    this.isClosed = true;
    this.settle();
  }

  private settle(): void {
    if (!this.isClosed || this.users > 0) return addon().countKept(this.handle);
    addon().releaseKept(this.handle);
    this.loaded = undefined;
  }
}
