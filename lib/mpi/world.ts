// Loads the addon that `npm run build:mpi` makes, and starts MPI.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { ElpError } from '../base/errors';

export interface World {
  rank: number;
  count: number;
  /** The functions through which the solver's addon reaches MPI; see native/runtime/wire.h. */
  wire: unknown;
  /** Waits for every rank, and ends MPI. */
  finish(): void;
}

interface MpiAddon extends Pick<World, 'finish'> {
  start(): Omit<World, 'finish'>;
}

const ROOT = path.join(__dirname, '../..');
const HOW_TO_BUILD =
  'Install MPI (on Debian or Ubuntu: sudo apt-get install openmpi-bin libopenmpi-dev cmake g++), ' +
  `then run "npm run build:mpi" in ${ROOT}.`;

type Family = 'mpich' | 'openmpi';

/**
 * UCX, the network layer of many MPIs, changes the process as it loads, which these settings prevent. It tests its
 * memory hooks by growing and shrinking the heap, which drops a page in use if V8's code lies just above. It also takes
 * over signals that Node handles.
 */
const UCX_SETTINGS = { UCX_MEM_EVENTS: 'no', UCX_DEBUG_SIGNO: '0', UCX_ERROR_SIGNALS: '' };

function loadAddon(): MpiAddon & { family: Family } {
  for (const [name, value] of Object.entries(UCX_SETTINGS)) process.env[name] ??= value;
  const { OMPI_COMM_WORLD_SIZE, PMIX_RANK } = process.env;
  const families: Family[] = (OMPI_COMM_WORLD_SIZE ?? PMIX_RANK) ? ['openmpi', 'mpich'] : ['mpich', 'openmpi'];
  const fileOf = (family: Family): string => path.join(ROOT, 'build-mpi', family, 'Release/entropy_lp_mpi.node');
  const family = families.find((each) => existsSync(fileOf(each)));
  if (!family) throw new ElpError('ERR_ELP_LOAD', `--mpi needs the MPI build. ${HOW_TO_BUILD}`);
  try {
    return { ...(createRequire(__filename)(fileOf(family)) as MpiAddon), family };
  } catch (cause) {
    const message = `the MPI build does not load: ${(cause as Error).message}. ${HOW_TO_BUILD}`;
    throw new ElpError('ERR_ELP_LOAD', message, { cause });
  }
}

/** Advice for when the launcher started several processes, but each sees itself as the only rank. */
function remedyFor(family: Family): string {
  const { OMPI_COMM_WORLD_SIZE, PMI_SIZE, SLURM_STEP_NUM_TASKS, HYDI_CONTROL_FD, MPI_LOCALNRANKS } = process.env;
  const isHydra = (HYDI_CONTROL_FD ?? MPI_LOCALNRANKS) !== undefined;
  if (!isHydra && !OMPI_COMM_WORLD_SIZE && SLURM_STEP_NUM_TASKS) {
    return family === 'openmpi'
      ? 'Start Open MPI with "srun --mpi=pmix", or with mpiexec.'
      : 'Start MPICH with "srun --mpi=pmi2", or with --mpi=pmix if it was built for PMIx, as on Ubuntu 24.04.';
  }
  return family === 'mpich' && PMI_SIZE
    ? `This MPICH does not work with this launcher. Ubuntu 24.04's never does, so use Open MPI there. ${HOW_TO_BUILD}`
    : 'Use the launcher of the MPI that "npm run build:mpi" found, or build again with MPICC set to the compiler of this one.';
}

let hasStarted = false;

/**
 * Whether the other ranks would wait for ever if this one just exited. Until MPI has started, MPICH's launcher notices
 * a failed rank only if a signal killed it.
 */
export const isAwaited = (): boolean => !hasStarted && Number(process.env.PMI_SIZE) > 1;

export function startWorld(): World {
  const mpi = loadAddon();
  const world = { ...mpi.start(), finish: () => mpi.finish() };
  hasStarted = true;
  // Under another MPI's launcher each process believes that it is alone, and would solve its part as the whole.
  const { OMPI_COMM_WORLD_SIZE, PMI_SIZE, SLURM_STEP_NUM_TASKS } = process.env;
  const started = Number(OMPI_COMM_WORLD_SIZE ?? PMI_SIZE ?? SLURM_STEP_NUM_TASKS ?? 1);
  if (world.count > 1 || !(started > 1)) return world;
  world.finish();
  throw new ElpError(
    'ERR_ELP_LOAD',
    `${started} processes were started, but MPI sees only one. ${remedyFor(mpi.family)}`,
  );
}
