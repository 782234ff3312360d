"""The description of a machine, apart from any program."""

import dataclasses
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any

from ncube_sim import limits
from ncube_sim.display import Displayed
from ncube_sim.errors import InputError, InputWarning, at
from ncube_sim.inputs import values
from ncube_sim.inputs.yamlfile import check_keys, mapping, place_of
from ncube_sim.machine.algorithms import ALGORITHMS, LIBRARIES, check_collective, parse_algorithm
from ncube_sim.trace.events import TOPOLOGY_NAMES

STORE_AND_FORWARD = "store-and-forward"
CUT_THROUGH = "cut-through"
RANGES = {"alpha": "alpha_above", "t_c": "t_c_above"}  # each with its values for larger messages
BY_LENGTH = "cpu_factor_by_length"
# The parameters whose entries can be set one by one.
TABLES = ("costs", "algorithms", "collective_factors", *RANGES.values(), BY_LENGTH)

_MIPS_OF_TODAY = 10_000
_LONGEST = dict.fromkeys(
    ("alpha", "host_alpha", "local_alpha", "t_hop", "t_flight", "t_poll"), 0.1
)  # seconds
_LONGEST |= dict.fromkeys(("t_c", "t_copy", "t_combine", "host_t_c", "local_t_c"), 1e-3)
_OTHER_NAMES = {
    **dict.fromkeys(("ts", "latency", "startup", "α"), ("alpha", "the start-up time")),
    **dict.fromkeys(("tw", "beta", "β", "bandwidth"), ("t_c", "the time for each byte")),
    "th": ("t_hop", "the time for each further hop"),
}


@dataclass(frozen=True, eq=False)
class Operation:
    """Something that a program counts, such as a comparison, for `Node.compute`.

    Args:
        name: Its name. A machine's `costs` can give that name another cost.
        instructions: The instructions that it takes by default.
        meaning: A line of text for `ncube-sim list`.
        bounds: The least and greatest cost that `calibrate` may give it. Without them, it is not
            fitted.
    """

    name: str
    instructions: float
    meaning: str = ""
    bounds: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        values.number(self.instructions, f"the cost of {self.name}", low=0)


@dataclass(frozen=True)
class Machine(Displayed):
    """The description of a machine. Times are seconds, or text with a unit such as "350us".

    Args:
        alpha: The start-up time of a message.
        t_c: The time for each byte of a message.
        alpha_above: Other values of `alpha` for larger messages, by the bytes above which each
            holds, such as `{100: "780us", "64KiB": "2ms"}`.
        t_c_above: The same for `t_c`.
        pickle_alpha: What a coroutine's message takes beyond `alpha`, as CPU work that its two ends
            share.
        pickle_t_c: The same for each byte.
        topology: "hypercube", "ring", "mesh", "torus" or "complete".
        axes: The number of axes of a mesh or torus.
        ports: "all", or 1 if only one message can leave and one can arrive at a time.
        routing: "store-and-forward" or "cut-through".
        t_hop: The time for each further hop, with cut-through routing.
        t_flight: A time that is added to each hop after its link is free again.
        t_copy: The receiver's further CPU time for each byte.
        t_poll: The CPU time of `iprobe` and `test`. It must be above 0.
        send_alpha_share: The fraction of `alpha` that is work for the sender's CPU.
        send_byte_share: The same fraction of `t_c`.
        recv_alpha_share: The fraction of `alpha` that is work for the receiver's CPU. With the
            sender's it is at most 1.
        recv_byte_share: The same fraction of `t_c`.
        forward_alpha_share: The fraction of `alpha` that is work for a node on the way, with
            store-and-forward routing.
        forward_byte_share: The same fraction of `t_c`.
        mips: The millions of instructions that a rank does in a second.
        cpu_factor: How many times slower than this computer a rank is, for measured time. By
            default it is 10,000 / `mips`.
        cpu_factor_by_length: Such factors in place of `cpu_factor`, by the time that a stretch of
            computing takes on this computer, such as `{"100us": 1.5, "10ms": 6}`.
        memory: The memory of each rank, such as "512KiB". By default there is no limit.
        host_alpha: `alpha` on the host's links. By default it is the same as between nodes.
        host_t_c: `t_c` on the host's links.
        host_speed: The speed of the host's CPU, relative to a node's.
        eager_limit: The size above which a script's message leaves only when its receive has been
            posted, and a standard send waits for it. By default there is no such size.
        ranks_per_node: How many ranks share a node. Ranks 0 to K - 1 are on the first node, and so
            on.
        local_alpha: `alpha` between two ranks of one node. By default it is the same as between
            nodes.
        local_t_c: `t_c` between two ranks of one node.
        memory_bandwidth: The bytes a second that all local messages of a node share, such as
            "40GB/s". By default there is no limit.
        t_combine: The CPU time for each byte that a reduction combines.
        mpi_library: "mpich" or "open-mpi": choose each collective's algorithm by its size and
            ranks, as that library does.
        algorithms: For each collective that it names, an algorithm, or a table of algorithms by the
            bytes above which each is used, such as `{"bcast": {0: "binomial", "8KiB":
            "pipeline"}}`. It overrides `mpi_library`.
        collective_factors: For each collective that it names, a number that multiplies the times of
            its messages and its combining, or a table of such numbers by size. `calibrate` fits
            them.
        costs: The instructions for each named `Operation`, in place of its default.
        name: A name for titles and tables.
        description: A line of text.
        sources: For each parameter that it names, where the value comes from.

    Examples:
        >>> Machine(alpha="100us", t_c="1us", topology="ring").alpha
        0.0001
    """

    alpha: float
    t_c: float
    _: KW_ONLY
    alpha_above: Mapping[str, float] = field(default_factory=dict, hash=False)
    t_c_above: Mapping[str, float] = field(default_factory=dict, hash=False)
    pickle_alpha: float = 0.0
    pickle_t_c: float = 0.0
    topology: str = "hypercube"
    axes: int = 2
    ports: int | str = "all"
    routing: str = STORE_AND_FORWARD
    t_hop: float = 0.0
    t_flight: float = 0.0
    t_copy: float = 0.0
    t_poll: float = 1e-6
    send_alpha_share: float = 0.0
    send_byte_share: float = 0.0
    recv_alpha_share: float = 0.0
    recv_byte_share: float = 0.0
    forward_alpha_share: float = 0.0
    forward_byte_share: float = 0.0
    mips: float = 1.6
    cpu_factor: float | None = None
    cpu_factor_by_length: Mapping[str, float] = field(default_factory=dict, hash=False)
    memory: int | None = None
    host_alpha: float | None = None
    host_t_c: float | None = None
    host_speed: float = 1.0
    eager_limit: int | None = None
    ranks_per_node: int = 1
    local_alpha: float | None = None
    local_t_c: float | None = None
    memory_bandwidth: float | None = None
    t_combine: float = 0.0
    mpi_library: str | None = None
    algorithms: Mapping[str, Any] = field(default_factory=dict, hash=False)
    collective_factors: Mapping[str, Mapping[str, float]] = field(default_factory=dict, hash=False)
    costs: Mapping[str, float] = field(default_factory=dict, hash=False)
    name: str = field(default="custom", compare=False)
    description: str = field(default="", compare=False)
    sources: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        given = {name: getattr(self, name) for name in PARAMETERS}
        for name, value in given.items():
            object.__setattr__(self, name, parse_parameter(name, value))
        for part in ("alpha", "byte"):
            ends = (f"send_{part}_share", f"recv_{part}_share")
            total = sum(getattr(self, end) for end in ends)
            if total > 1 + 1e-9:
                message = f"{ends[0]} and {ends[1]} add up to {total:g}, more than the whole (1)"
                raise InputError(message, place_of(given[ends[0]]) or place_of(given[ends[1]]))

    def replace(self, **changes: Any) -> "Machine":
        """Make a copy with other values.

        Args:
            changes: Parameters by name. Those that are tables are merged with the present ones. A
                new `alpha`, `t_c` or `cpu_factor` holds for all sizes or lengths, unless its table
                is given with it.

        Returns:
            The new `Machine`.
        """
        check_parameters(changes)
        refined = RANGES | {"cpu_factor": BY_LENGTH}
        dropped: dict[str, Any] = {table: {} for name, table in refined.items() if name in changes}
        tables: dict[str, Any] = {
            name: dropped.get(name, getattr(self, name))
            | parse_parameter(name, changes.pop(name, {}))
            for name in TABLES
        }
        sources = {k: text for k, text in self.sources.items() if k not in changes | dropped}
        sources |= parse_parameter("sources", changes.pop("sources", {}))
        return dataclasses.replace(self, sources=sources, **tables, **changes)

    @staticmethod
    def algorithms_of(collective: str) -> tuple[str, ...]:
        """List what `algorithms` can choose for a collective.

        Args:
            collective: Its name, such as "bcast".

        Returns:
            The names of its algorithms.
        """
        return ALGORITHMS[check_collective(collective)]

    @property
    def slowdown(self) -> float:
        """What measured CPU time is multiplied by: `cpu_factor`, or else a guess from `mips`."""
        return self.cpu_factor or _MIPS_OF_TODAY / self.mips

    def as_dict(self) -> dict[str, Any]:
        """Every parameter, as a machine file or `Machine(**...)` takes it."""
        return dataclasses.asdict(self)


def parse_parameter(name: str, value: Any) -> Any:
    """The value of one of `PARAMETERS`, or of one entry of a table, such as `costs.NAME`."""
    with at(place_of(value)):
        if name.startswith("costs."):
            return values.number(value, name, low=0)
        if name.startswith(f"{BY_LENGTH}."):
            return values.positive(value, name)
        if name.startswith("algorithms."):
            collective = name.removeprefix("algorithms.")
            if isinstance(value, Mapping) and value:
                return _by_size(value, name, lambda each, _: parse_algorithm(each, collective))
            return parse_algorithm(value, collective)
        if name.startswith("collective_factors."):
            check_collective(name.removeprefix("collective_factors."))
            factors = value if isinstance(value, Mapping) and value else {0: value}
            return _by_size(factors, name, values.positive)
        table, _, entry = name.partition(".")
        parsed = values.seconds(value, name) if entry else PARAMETERS[name](value, name)
    if isinstance(value, str) and value.rstrip()[-1:].isdigit() and is_absurd(table, parsed):
        where = f"{place_of(value)}: " if place_of(value) else ""
        warnings.warn(
            f"{where}{name} = {value} has no unit, so it is {value} seconds; write {value}us or "
            f"the like, or {value}s if that is meant",
            InputWarning,
            stacklevel=2,
        )
    return parsed


def is_absurd(name: str, value: Any) -> bool:
    """Is this a time far beyond that of any real machine, so that its unit was probably lost?"""
    longest = _LONGEST.get(name.removesuffix("_above").removeprefix("pickle_"))
    return longest is not None and isinstance(value, int | float) and value >= longest


def check_parameters(names: Iterable[str], others: Collection[str] = ()) -> None:
    """Refuse a name that is neither a parameter nor among `others`."""
    for name in names:
        if meant := other_name(name):
            raise InputError(f"unknown machine parameter '{name}'; {meant}", place_of(name))
    check_keys(dict.fromkeys(names), [*PARAMETERS, *others], "machine parameter")


def other_name(name: str, prefix: str = "") -> str | None:
    """Advice on a name that textbooks have for one of the parameters."""
    found = _OTHER_NAMES.get(str(name).lower().replace("_", ""))
    return found and f"did you mean '{prefix}{found[0]}', {found[1]}?"


def _optional(parse: Callable[[Any, str], Any]) -> Callable[[Any, str], Any]:
    return lambda value, name: None if value in (None, "", "none") else parse(value, name)


def _ports(value: Any, name: str) -> int | str:
    if str(value).lower() not in ("all", "1", "one"):
        raise InputError(f"{name} must be 1 or all, not {values.shown(value)}")
    return "all" if str(value).lower() == "all" else 1


def _size_or_zero(value: Any, name: str) -> int:
    return 0 if str(value).strip() == "0" else values.size(value, name)


def _table(value: Any, name: str) -> dict[str, Any]:
    table = mapping(value or {}, name)
    return {str(key): parse_parameter(f"{name}.{key}", each) for key, each in table.items()}


def _by_size(value: Any, name: str, parse: Callable[[Any, str], Any]) -> dict[str, Any]:
    """Entries, by the bytes above which each holds. The keys are text, as in a trace."""
    table: dict[int, Any] = {}
    for key, entry in mapping(value or {}, name).items():
        with at(place_of(key)):
            if (size := _size_or_zero(key, f"each key of {name}")) in table:
                raise InputError(f"{name} has two entries for {size:,} bytes")
            table[size] = parse(entry, f"{name}.{key}")
    return {str(size): table[size] for size in sorted(table)}


def _by_length(value: Any, name: str) -> dict[str, float]:
    table: dict[float, float] = {}
    for key, factor in mapping(value or {}, name).items():
        with at(place_of(key)):
            length = float(f"{values.seconds(key, f'each key of {name}') * 1e6:g}")
            if not length or length in table:
                raise InputError(f"the lengths in {name} must be above 0, and differ; {key} is not")
            table[length] = parse_parameter(f"{name}.{key}", factor)
    return {f"{length:g}us": table[length] for length in sorted(table)}


def _bandwidth(value: Any, name: str) -> float:
    if not isinstance(value, str):
        return values.positive(value, name)
    text = value.strip().removesuffix("/s")
    is_in_bits, has_lost_its_unit = text.endswith(("b", "bit")), text.isdecimal() and len(text) < 4
    if is_in_bits or has_lost_its_unit:
        raise InputError(f"{name} is in bytes a second; write it like 40GB/s, not {value}")
    return float(values.size(text, name))


def _sources(value: Any, name: str) -> dict[str, str]:
    table = mapping(value or {}, name)
    check_keys(table, PARAMETERS, "machine parameter")
    return {str(key): values.text(text, f"the source of {key}") for key, text in table.items()}


def _poll_time(value: Any, name: str) -> float:
    amount = values.seconds(value, name)
    if amount < 1e-12:
        raise InputError(f"{name} must be at least 1ps, or polling would never let time advance")
    return amount


_times_by_size = partial(_by_size, parse=lambda time, name: parse_parameter(name, time))
_share = partial(values.number, low=0, high=1)

PARAMETERS: dict[str, Callable[[Any, str], Any]] = {
    "alpha": values.seconds,
    "t_c": values.seconds,
    "alpha_above": _times_by_size,
    "t_c_above": _times_by_size,
    "pickle_alpha": values.seconds,
    "pickle_t_c": values.seconds,
    "topology": partial(values.choice, choices=TOPOLOGY_NAMES),
    "axes": partial(values.integer, low=1, high=20),
    "ports": _ports,
    "routing": partial(values.choice, choices=(STORE_AND_FORWARD, CUT_THROUGH)),
    "t_hop": values.seconds,
    "t_flight": values.seconds,
    "t_copy": values.seconds,
    "t_poll": _poll_time,
    "send_alpha_share": _share,
    "send_byte_share": _share,
    "recv_alpha_share": _share,
    "recv_byte_share": _share,
    "forward_alpha_share": _share,
    "forward_byte_share": _share,
    "mips": values.positive,
    "cpu_factor": _optional(values.positive),
    BY_LENGTH: _by_length,
    "memory": _optional(values.size),
    "host_alpha": _optional(values.seconds),
    "host_t_c": _optional(values.seconds),
    "host_speed": values.positive,
    "eager_limit": _optional(_size_or_zero),
    "ranks_per_node": partial(values.integer, low=1, high=limits.NODES),
    "local_alpha": _optional(values.seconds),
    "local_t_c": _optional(values.seconds),
    "memory_bandwidth": _optional(_bandwidth),
    "t_combine": values.seconds,
    "mpi_library": _optional(partial(values.choice, choices=LIBRARIES)),
    "algorithms": _table,
    "collective_factors": _table,
    "costs": _table,
    "name": values.text,
    "description": lambda value, _: str(value),
    "sources": _sources,
}
