// `--mpi`, and the file names that differ from rank to rank.
import { usageError, type FlagGroup } from '../flags';

const RANK = '{rank}';

export const MPI_FLAGS: FlagGroup = {
  title: 'Several machines',
  flags: { mpi: { help: `run under mpiexec, one part for each rank; ${RANK} in a file's name is its number` } },
};

export const forRank = (name: string, rank: number): string => name.replaceAll(RANK, String(rank));

/** Refuses a name that `count` parts would share. `role` is what the usage calls it. */
export function requireOwnFiles(role: string, name: string | undefined, count: number): void {
  if (name === undefined || name.includes(RANK) || (count === 1 && name !== '-')) return;
  throw usageError(`${role} must name one file for each part, as in 'part-${RANK}.npz'; got ${name}`);
}
