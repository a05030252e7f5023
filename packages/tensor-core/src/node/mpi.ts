import type * as Koffi from 'koffi';
import { firstLine } from '../first-line';
import { loadOptionalPeer } from './optional-peer';

/** The collective calls of MPI_COMM_WORLD. Each blocks until every rank has made it. */
export interface Mpi {
  readonly rank: number;
  readonly size: number;
  /** Every rank's bytes, which may differ in length. */
  allGather(bytes: Uint8Array): Uint8Array[];
  /** In place. */
  allReduce(values: Float32Array): void;
  /** Fills every rank's array from that of rank 0. */
  broadcast(bytes: Uint8Array): void;
  finalize(): void;
}

const LIBRARIES =
  process.platform === 'darwin'
    ? ['libmpi.40.dylib', '/opt/homebrew/lib/libmpi.40.dylib']
    : ['libmpi.so.40', 'libmpi.so'];
/** MPI_IN_PLACE and MPI_THREAD_FUNNELED, as Open MPI's mpi.h has them. */
const IN_PLACE = 1;
const THREAD_FUNNELED = 1;
/** MPI counts in 32-bit integers. */
const MOST_AT_ONCE = 2 ** 28;

function loadLibrary(koffi: typeof Koffi): Koffi.LibraryHandle {
  let cause: unknown;
  for (const name of LIBRARIES) {
    try {
      return koffi.load(name, { global: true }); // its plug-ins look for its symbols
    } catch (error) {
      cause ??= error;
    }
  }
  throw new Error(
    `Open MPI's ${LIBRARIES[0]} could not be loaded (${firstLine(cause)}). Install Open MPI on every machine ` +
      '(Debian: apt install openmpi-bin), or add its folder to LD_LIBRARY_PATH and pass mpirun -x LD_LIBRARY_PATH.',
    { cause },
  );
}

function inPieces<T extends Float32Array | Uint8Array>(all: T, use: (piece: T) => void): void {
  for (let start = 0; start < all.length; start += MOST_AT_ONCE) use(all.subarray(start, start + MOST_AT_ONCE) as T);
}

/** Loads Open MPI and joins the job. No call's result is checked, since by default an MPI error ends the job. */
export function startMpi(): Mpi {
  const library = loadLibrary(loadOptionalPeer('koffi', 'Under mpirun or srun, rec') as typeof Koffi);
  const world = library.symbol('ompi_mpi_comm_world');
  const BYTE = library.symbol('ompi_mpi_byte');
  const FLOAT = library.symbol('ompi_mpi_float');
  const SUM = library.symbol('ompi_mpi_op_sum');
  const declare = (signature: string): ((...args: unknown[]) => number) => library.func(`int MPI_${signature}`);
  const allGather = declare('Allgather(void*, int, void*, void*, int, void*, void*)');
  const allGatherVarying = declare('Allgatherv(void*, int, void*, void*, void*, void*, void*, void*)');
  const allReduce = declare('Allreduce(intptr_t, void*, int, void*, void*, void*)');
  const broadcast = declare('Bcast(void*, int, void*, int, void*)');

  declare('Init_thread(void*, void*, int, void*)')(null, null, THREAD_FUNNELED, new Int32Array(1));
  const askWorld = (name: string): number => {
    const result = new Int32Array(1);
    declare(`${name}(void*, void*)`)(world, result);
    return result[0];
  };
  const rank = askWorld('Comm_rank');
  const size = askWorld('Comm_size');
  return {
    rank,
    size,
    allGather(bytes) {
      const lengths = new Int32Array(size);
      const starts = new Int32Array(size + 1);
      allGather(Int32Array.of(bytes.length), 4, BYTE, lengths, 4, BYTE, world);
      lengths.forEach((length, r) => (starts[r + 1] = starts[r] + length));
      const all = new Uint8Array(starts[size]);
      allGatherVarying(bytes, bytes.length, BYTE, all, lengths, starts, BYTE, world);
      return Array.from(lengths, (_, r) => all.subarray(starts[r], starts[r + 1]));
    },
    allReduce: (values) => inPieces(values, (piece) => allReduce(IN_PLACE, piece, piece.length, FLOAT, SUM, world)),
    broadcast: (bytes) => inPieces(bytes, (piece) => broadcast(piece, piece.length, BYTE, 0, world)),
    finalize: () => declare('Finalize()')(),
  };
}
