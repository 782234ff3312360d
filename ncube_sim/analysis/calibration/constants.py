"""The constants that a calibration may change, and how far."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ncube_sim.analysis.calibration.measurements import Measurement
from ncube_sim.errors import InputError, unknown
from ncube_sim.machine.parameters import BY_LENGTH, Machine

SHARES = ("send_alpha_share", "send_byte_share", "recv_alpha_share", "recv_byte_share")
_FORWARDING = ("forward_alpha_share", "forward_byte_share")
_SCALES = {"alpha": 10, "t_c": 10, "mips": 10, "host_speed": 10}  # the factor either way
_SCRIPTS_SCALES = {"cpu_factor": 1000, "alpha": 10, "t_c": 10, "local_alpha": 10, "local_t_c": 10}


class Constant(NamedTuple):
    """A cost in instructions, or a parameter of the machine."""

    name: str
    start: float
    low: float
    high: float
    is_cost: bool

    @property
    def is_scale(self) -> bool:
        """Is it a time, a speed or a factor, and neither a share nor a cost?"""
        return not self.is_cost and not self.name.endswith("_share")

    @property
    def spread(self) -> float:
        """How far from `start` it is expected to lie, before the data are seen."""
        if self.is_scale:
            return 2 * self.start
        return max(self.start, (self.high - self.low) / 4) if self.is_cost else 1.0

    def is_on_bound(self, value: float) -> bool:
        """Is the value at one end of what the constant may be?"""
        if self.name.startswith("cpu_factor"):
            return not 1.01 * self.low < value < 0.99 * self.high
        return min(value - self.low, self.high - value) < 1e-3 * self.high


def flat_parameters(machine: Machine) -> dict[str, Any]:
    """Its parameters by the names that constants have."""
    by_length = {f"{BY_LENGTH}.{k}": v for k, v in machine.cpu_factor_by_length.items()}
    return machine.as_dict() | {"cpu_factor": machine.slowdown} | by_length


def script_constants(machine: Machine, names: Iterable[str]) -> list[Constant]:
    """Those that are named, among the constants that a script's time depends on."""
    known = {name: Constant(name, getattr(machine, name), 0, 1, False) for name in SHARES}
    for name, start in flat_parameters(machine).items():
        factor = _SCRIPTS_SCALES.get("cpu_factor" if name.startswith(f"{BY_LENGTH}.") else name)
        if factor and start:
            known[name] = Constant(name, start, start / factor, start * factor, False)
    for name in names:
        if name not in known:
            raise InputError(unknown("constant", name, known), "--fit")
    return [known[name] for name in names]


def choose_constants(
    machine: Machine, measurements: Sequence[Measurement], names: Iterable[str] | None
) -> list[Constant]:
    """Those named or, by default, all costs with bounds and the ends' shares of a message.

    Ratios barely fix the time scale, so α and t_c are fitted by default only to absolute times.
    """
    known: dict[str, Constant] = {}
    for operation in (op for each in measurements for op in each.program.operations):
        if operation.bounds:
            start = machine.costs.get(operation.name, operation.instructions)
            low, high = min(start, operation.bounds[0]), max(start, operation.bounds[1])
            known[operation.name] = Constant(operation.name, start, low, high, True)
    default = [*known, *SHARES]
    for name in (*SHARES, *_FORWARDING):
        known[name] = Constant(name, getattr(machine, name), 0, 1, False)
    for name, factor in _SCALES.items():
        if start := getattr(machine, name):
            known[name] = Constant(name, start, start / factor, start * factor, False)
    if any(each.quantity == "time_s" for each in measurements):
        default += [name for name in ("alpha", "t_c") if name in known]
    for name in names or ():
        if name not in known:
            raise InputError(unknown("constant", name, known), "--fit")
    return [known[name] for name in names or default]


def split(
    constants: Sequence[Constant], values: Iterable[float]
) -> tuple[dict[str, float], dict[str, float]]:
    """The values as machine parameters and as costs."""
    pairs = [(each, float(value)) for each, value in zip(constants, values, strict=True)]
    parameters = {each.name: value for each, value in pairs if not each.is_cost}
    return parameters, {each.name: value for each, value in pairs if each.is_cost}


def excess_share(machine: Mapping[str, Any], part: str) -> float:
    """By how much the sender's and the receiver's shares of "alpha" or "byte" exceed the whole."""
    return max(0.0, float(machine[f"send_{part}_share"] + machine[f"recv_{part}_share"] - 1))


def with_values(
    machine: Machine, constants: Sequence[Constant], values: Iterable[float]
) -> Machine:
    """`machine` with the values, rounded as its file will have them."""
    rounded = (
        float(f"{value:.4g}") if each.is_scale else round(value, 3)
        for each, value in zip(constants, values, strict=True)
    )
    parameters, costs = split(constants, rounded)
    for part in ("alpha", "byte"):
        whole = {**machine.as_dict(), **parameters}
        if excess := excess_share(whole, part):
            end = next(e for e in (f"send_{part}_share", f"recv_{part}_share") if e in parameters)
            parameters[end] = max(0.0, round(whole[end] - excess, 3))
    entries = [name for name in parameters if name.startswith(f"{BY_LENGTH}.")]
    by_length = {name.partition(".")[2]: parameters.pop(name) for name in entries}
    return machine.replace(**parameters, costs=costs, cpu_factor_by_length=by_length)
