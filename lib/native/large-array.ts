import { addon } from './addon';

/** A shorter array spans too few huge pages to gain from them. */
const LEAST_LENGTH = 1 << 20;

/** Zeros, in huge pages where the system has them. Filling ordinary pages for the first time takes several times as long. */
export function largeArray(length: number): Float64Array {
  const values = new Float64Array(length);
  if (length >= LEAST_LENGTH) addon().preferHugePages({ values });
  return values;
}
