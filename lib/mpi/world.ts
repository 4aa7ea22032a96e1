// Loads the addon that `npm run build:mpi` makes, and starts MPI.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { ElpError } from '../base/errors';

export interface World {
  rank: number;
  count: number;
  /** For the solver's addon. */
  wire: unknown;
  /** Waits for every rank, and ends MPI. */
  finish(): void;
}

interface MpiAddon extends Pick<World, 'finish'> {
  start(): Omit<World, 'finish'>;
}

const ROOT = path.join(__dirname, '../..');
const HOW_TO_BUILD =
  'Install MPI (on Debian: sudo apt-get install mpich libmpich-dev cmake g++), ' +
  `then run "npm run build:mpi" in ${ROOT}.`;

/**
 * UCX, the network layer of many MPIs, changes the process as it loads. It tries its memory hooks by growing the heap
 * and shrinking it again, which drops a page in use if V8's code lies just above. It also takes signals that Node handles.
 */
const UCX_SETTINGS = { UCX_MEM_EVENTS: 'no', UCX_DEBUG_SIGNO: '0', UCX_ERROR_SIGNALS: '' };

function loadAddon(): MpiAddon {
  for (const [name, value] of Object.entries(UCX_SETTINGS)) process.env[name] ??= value;
  const { OMPI_COMM_WORLD_SIZE, PMIX_RANK } = process.env;
  const families = (OMPI_COMM_WORLD_SIZE ?? PMIX_RANK) ? ['openmpi', 'mpich'] : ['mpich', 'openmpi'];
  const file = families
    .map((family) => path.join(ROOT, 'build-mpi', family, 'Release/entropy_lp_mpi.node'))
    .find(existsSync);
  if (!file) throw new ElpError('ERR_ELP_LOAD', `--mpi needs the MPI build. ${HOW_TO_BUILD}`);
  try {
    return createRequire(__filename)(file) as MpiAddon;
  } catch (cause) {
    const message = `the MPI build does not load: ${(cause as Error).message}. ${HOW_TO_BUILD}`;
    throw new ElpError('ERR_ELP_LOAD', message, { cause });
  }
}

export function startWorld(): World {
  const mpi = loadAddon();
  const world = { ...mpi.start(), finish: () => mpi.finish() };
  // Under another MPI's launcher each process believes that it is alone, and would solve its part as the whole.
  const { OMPI_COMM_WORLD_SIZE, PMI_SIZE, SLURM_STEP_NUM_TASKS } = process.env;
  const started = Number(OMPI_COMM_WORLD_SIZE ?? PMI_SIZE ?? SLURM_STEP_NUM_TASKS ?? 1);
  if (world.count > 1 || !(started > 1)) return world;
  world.finish();
  throw new ElpError(
    'ERR_ELP_LOAD',
    `${started} processes were started, but MPI sees only one. Use the launcher of the MPI that ` +
      '"npm run build:mpi" found, or build again with MPICC set to the compiler of this one.',
  );
}
