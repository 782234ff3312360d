"""The algorithms that each collective can use, by name, and the one that it uses by default."""

from typing import Any

from ncube_sim.errors import InputError, at, unknown
from ncube_sim.inputs.yamlfile import place_of

DOUBLING, HALVING = "recursive-doubling", "recursive-halving"

ALGORITHMS = {  # the first is the default on a hypercube
    "barrier": (DOUBLING, "binomial", "linear"),
    "bcast": ("binomial", "linear", "ring", "pipeline", "scatter-allgather", "scatter-doubling"),
    "reduce": ("binomial", "linear", "ring", "pipeline", HALVING),
    "allreduce": (DOUBLING, "binomial", "linear", "ring", "pipeline", HALVING),
    "reduce_scatter": (HALVING, "ring", "pairwise", "binomial"),
    "scan": (DOUBLING, "linear"),
    "exscan": (DOUBLING, "linear"),
    "gather": ("binomial", "linear"),
    "scatter": ("binomial", "linear"),
    "allgather": (DOUBLING, "ring", "pairwise", "binomial"),
    "alltoall": (DOUBLING, "pairwise", "ring", "linear"),
}
_ELSEWHERE = {
    "ring": {"allgather": "ring", "alltoall": "ring", "reduce_scatter": "ring"},
    "complete": {"alltoall": "pairwise"},
}


def default_algorithm(collective: str, topology: str) -> str:
    """What suits the topology."""
    return _ELSEWHERE.get(topology, {}).get(collective) or ALGORITHMS[collective][0]


def parse_algorithm(name: Any, collective: str) -> str:
    """One of that collective's algorithms."""
    if collective not in ALGORITHMS:
        raise InputError(unknown("collective", collective, ALGORITHMS), place_of(collective))
    known = ALGORITHMS[collective]
    plain = str(name).lower().replace("_", "-").replace(" ", "-")
    with at(place_of(name)):
        if plain not in known:
            raise InputError(
                f"{collective} has no algorithm '{name}'; choose from {', '.join(known)}"
            )
    return plain
