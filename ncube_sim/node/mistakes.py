"""The mistakes that `check` reports, each with why it is wrong on real MPI, and the remedy."""

from typing import NamedTuple


class Mistake(NamedTuple):
    """`kind` is the name in a report. A note is worth knowing, but is no fault."""

    kind: str
    why: str
    remedy: str
    is_note: bool = False

    def explained(self, story: str) -> str:
        """The story of one such mistake, followed by the reason and the remedy."""
        return f"{story}\n  why: {self.why}\n  remedy: {self.remedy}"


# Messages and their order

RACE = Mistake(
    "race",
    "on a real machine, messages from different ranks may arrive in any order",
    "name the source, use the status to see who sent each message, or wait in place of a test",
)
DEADLOCK = Mistake(
    "deadlock",
    "a blocking call returns only after another rank has made the matching call",
    "give each receive a send with the same tag, and let every rank call each collective",
)
COLLECTIVE = Mistake(
    "collective",
    "all ranks of a communicator must call the same collectives, in the same order, with the "
    "same root and op",
    "pass the same arguments on all ranks, and keep the call out of any branch on the rank",
)
UNSAFE_SEND = Mistake(
    "unsafe-send",
    "a send may wait for its receive, and a large one always does",
    "use sendrecv or isend, or let one of the two ranks receive first",
)
UNSAFE_COLLECTIVE = Mistake(
    "unsafe-collective",
    "any collective may wait until all ranks have called it",
    "finish the sends and receives on the same side of the collective on all ranks",
)
OPEN_REQUEST = Mistake(
    "leak",
    "an operation may not happen at all unless its request is completed",
    "keep the request, and wait for it",
)
LOST_MESSAGE = Mistake(
    "leak",
    "the send may wait for ever, and the message may match a later receive",
    "receive it, or do not send it",
)
FREED_RECEIVE = Mistake(
    "leak",
    "no call can then tell when the buffer has been filled, or report an error",
    OPEN_REQUEST.remedy,
    is_note=True,
)
EARLY_READY_SEND = Mistake(
    "ready-send",
    "a ready send is allowed only if its receive has been posted, and MPI may lose it otherwise",
    "use Send, or let the receiver say by a message or a barrier that it has posted the receive",
)
NEVER_STARTED = Mistake(
    "never-started",
    "a wait for a persistent request that has not been started returns at once, and moves nothing",
    "call its Start() before each wait",
    is_note=True,
)

# Arguments

PROMISED_TAG = 32767
LARGE_TAG = Mistake(
    "tag",
    f"MPI promises only tags up to {PROMISED_TAG:,}, and each library has its own limit above that",
    "use smaller tags, or keep them below COMM_WORLD.Get_attr(MPI.TAG_UB) of the real machine",
    is_note=True,
)
DIFFERENT_TYPES = Mistake(
    "buffer",
    "MPI moves bytes and converts nothing, so the values are garbled",
    "give the arrays on both ranks the same dtype",
)
DIFFERENT_AMOUNTS = Mistake(
    "argument",
    "in a collective, each rank must expect exactly as much as the other one sends",
    "make the counts match on both ranks; gather them first if each rank has its own",
)
DIFFERENT_ARGUMENTS = Mistake(
    "argument",
    "all ranks of the communicator must pass the same value here",
    "compute the value on one rank, and broadcast it",
)
OBJECT_AND_BUFFER = Mistake(
    "argument",
    "a lower-case call moves a pickle, and an upper-case call moves the bytes of a buffer",
    "use the same form of the call on both ranks",
)
WRONG_DATATYPE = Mistake(
    "argument",
    "MPI takes the array's bytes to be of the named datatype, and converts nothing",
    "leave the datatype out, or convert the array with astype",
)
OVERLAP = Mistake(
    "argument",
    "MPI may write the result while it still reads or writes the same memory",
    "use parts of memory that lie apart; to work on one array, use IN_PLACE or Sendrecv_replace",
)
MISPLACED_IN_PLACE = Mistake(
    "argument",
    "MPI.IN_PLACE is for the root alone or, in a call that has no root, for all ranks together",
    "pass the array as the send buffer on the other ranks",
)
DIFFERENT_EDGES = Mistake(
    "argument",
    "each edge must be listed by both of its ranks, or a neighbour collective waits for ever",
    "list u among the sources of v whenever v is among the destinations of u",
)
COLUMN_ORDER = Mistake(
    "layout",
    "MPI moves an array's bytes as they lie in memory, so rows and columns are mixed up",
    "pass np.ascontiguousarray(a), or give both arrays the same order",
    is_note=True,
)

# Buffers and windows

PENDING_BUFFER = Mistake(
    "buffer",
    "MPI may read or write a buffer at any time until the operation is completed",
    "wait for the request, or close the window's epoch, before you use the buffer",
)
CONFLICT = Mistake(
    "one-sided",
    "accesses that are open at the same time happen in no fixed order",
    "separate them by a fence, a flush or an exclusive lock, or use Accumulate with one op",
)
UNSYNCHRONIZED = Mistake(
    "one-sided",
    "loads and stores in shared memory send no message, so nothing makes a rank wait for them",
    "call win.Fence(), or win.Sync() and comm.Barrier(), between a store and another rank's load",
)
EPOCH = Mistake(
    "one-sided",
    "an access is complete only when its epoch is closed by the call that belongs to it",
    "pair Fence with Fence, Lock with Unlock, Start with Complete, and Post with Wait",
)

# A rank's life, and its process

OUTSIDE_MPI = Mistake(
    "life-cycle",
    "MPI can be used only between one Init and one Finalize",
    "leave both calls out, since mpi4py makes them at the import and at the end",
)
NEVER_FREED = Mistake(
    "never-freed",
    "mpi4py does not free a handle for you, and MPI has room for only so many",
    "call its Free(), or Close() for a file",
    is_note=True,
)
HASH_SEED = Mistake(
    "hash-seed",
    "each real process hashes strings with a seed of its own, which also orders its sets",
    "loop over sorted(the_set), and use zlib.crc32 in place of hash",
)
MISSING_BARRIER = Mistake(
    "file-race",
    "nothing makes the other ranks wait until the file is there",
    "close the file, and call comm.Barrier() before another rank uses it",
)
SAME_NAME = Mistake(
    "file-race",
    "another rank may make or remove it after this one has looked",
    "let one rank do it, and then call comm.Barrier(); or pass exist_ok=True or missing_ok=True",
)
TIMING = Mistake(
    "race",
    "ranks run at different speeds, and a lock does not say who gets it first",
    "order the accesses by a fence, a barrier or a message, or do a whole update under one lock",
)
NOT_SIMULATED = Mistake(
    "not-checked", "ncube-sim cannot run this call", "test that part on real MPI", is_note=True
)
