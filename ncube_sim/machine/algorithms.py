"""The algorithms that each collective can use, by name, and the one that it uses by default."""

from collections.abc import Mapping
from typing import Any, TypeVar

from ncube_sim.errors import InputError, unknown
from ncube_sim.inputs.yamlfile import place_of

Entry = TypeVar("Entry")

DOUBLING, HALVING = "recursive-doubling", "recursive-halving"
LEADERS = "leaders-"  # before a name: one rank of each node runs that, and serves the others

ALGORITHMS = {  # the first is the default on a hypercube
    "barrier": (DOUBLING, "binomial", "linear", LEADERS + DOUBLING),
    "bcast": (
        "binomial",
        "linear",
        "ring",
        "pipeline",
        "scatter-allgather",
        "scatter-doubling",
        "binary-tree",
        LEADERS + "scatter-allgather",
        LEADERS + "scatter-doubling",
    ),
    "reduce": ("binomial", "linear", "ring", "pipeline", HALVING),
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
    "allgather": (DOUBLING, "ring", "pairwise", "binomial"),
    "alltoall": (DOUBLING, "pairwise", "ring", "linear"),
}
BY_TOPOLOGY = {  # where another default suits the topology better
    "ring": {"allgather": "ring", "alltoall": "ring", "reduce_scatter": "ring"},
    "complete": {"alltoall": "pairwise"},
}

# Each algorithm is listed under the bytes above which it is used. For `allgather` and
# `reduce_scatter` those are the bytes of all p values. MPICH's are the defaults of its variables
# MPIR_CVAR_*_MSG_SIZE, and Open MPI's come from coll_tuned_decision_fixed.c as it was up to
# version 4.0. Their further conditions on the number of ranks are left out.
LIBRARIES: dict[str, dict[str, dict[int, str]]] = {
    "mpich": {
        "barrier": {0: LEADERS + DOUBLING},
        "bcast": {
            0: "binomial",
            12_287: LEADERS + "scatter-doubling",
            524_287: LEADERS + "scatter-allgather",
        },
        "reduce": {0: "binomial", 2048: HALVING},
        "allreduce": {0: LEADERS + DOUBLING, 2048: LEADERS + HALVING},
        "reduce_scatter": {0: HALVING, 524_287: "pairwise"},
        "allgather": {0: DOUBLING, 524_287: "ring"},
        "alltoall": {0: DOUBLING, 256: "linear", 32_768: "pairwise"},
    },
    "open-mpi": {
        "bcast": {0: "binomial", 2047: "binary-tree", 370_727: "pipeline"},
        "reduce": {0: "binomial", 20_479: "pipeline"},
        "allreduce": {0: DOUBLING, 9999: "ring"},
        "reduce_scatter": {0: HALVING, 262_143: "ring"},
        "allgather": {0: DOUBLING, 49_999: "ring"},
        "alltoall": {0: DOUBLING, 199: "linear", 2999: "pairwise"},
    },
}
COUNT_ALL_VALUES = ("allgather", "reduce_scatter")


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
