"""The algorithms that each collective can use, by name, and the one that it uses by default."""

from collections.abc import Mapping
from typing import Any, TypeVar

from ncube_sim.errors import InputError, unknown
from ncube_sim.inputs.yamlfile import place_of

Entry = TypeVar("Entry")

DOUBLING, HALVING = "recursive-doubling", "recursive-halving"
LEADERS = "leaders-"  # before a name: one rank of each node runs that, and serves the others

ALGORITHMS: dict[str, tuple[str, ...]] = {  # the first is the default on a hypercube
    "barrier": (DOUBLING, "binomial", "linear", LEADERS + DOUBLING),
    "bcast": (
        "binomial",
        "linear",
        "ring",
        "pipeline",
        "scatter-allgather",
        "scatter-doubling",
        "binary-tree",
        LEADERS + "binomial",
        LEADERS + "scatter-allgather",
        LEADERS + "scatter-doubling",
    ),
    "reduce": (
        "binomial",
        "linear",
        "ring",
        "pipeline",
        HALVING,
        LEADERS + "binomial",
        LEADERS + HALVING,
    ),
    "allreduce": (
        DOUBLING,
        "binomial",
        "linear",
        "ring",
        "pipeline",
        HALVING,
        LEADERS + DOUBLING,
        LEADERS + HALVING,
    ),
    "reduce_scatter": (HALVING, "ring", "pairwise", "binomial"),
    "scan": (DOUBLING, "linear"),
    "exscan": (DOUBLING, "linear"),
    "gather": ("binomial", "linear"),
    "scatter": ("binomial", "linear"),
    "allgather": (DOUBLING, "ring", "pairwise", "binomial", "bruck"),
    "alltoall": (DOUBLING, "pairwise", "ring", "linear"),
}
BY_TOPOLOGY = {  # where another default suits the topology better
    "ring": {"allgather": "ring", "alltoall": "ring", "reduce_scatter": "ring"},
    "complete": {"alltoall": "pairwise"},
}

# A script's Gatherv and the like, whose blocks differ in size, each with its plain form.
VECTOR_FORMS = {f"{name}v": name for name in ("gather", "scatter", "allgather", "alltoall")}
ALGORITHMS |= {vector: ALGORITHMS[plain] for vector, plain in VECTOR_FORMS.items()}

LIBRARIES = ("mpich", "open-mpi")  # each has a file in configs/libraries
COUNT_ALL_VALUES = ("allgather", "allgatherv", "reduce_scatter")  # in a machine's tables by size


def for_size(table: Mapping[Any, Entry], nbytes: int) -> Entry:
    """From a table in rising order: the last entry whose key is below `nbytes`, or the first."""
    found = next(iter(table.values()))
    for above, entry in table.items():
        if nbytes > int(above):
            found = entry
    return found


def check_collective(name: str) -> str:
    """The name, if it is that of a collective."""
    if name not in ALGORITHMS:
        raise InputError(unknown("collective", name, ALGORITHMS), place_of(name))
    return name


def parse_algorithm(name: Any, collective: str) -> str:
    """One of that collective's algorithms."""
    known = ALGORITHMS[check_collective(collective)]
    plain = str(name).lower().replace("_", "-").replace(" ", "-")
    if plain not in known:
        message = f"{collective} has no algorithm '{name}'; choose from {', '.join(known)}"
        raise InputError(message, place_of(name))
    return plain
