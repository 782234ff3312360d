"""Reduction operations, on Python objects and on buffers."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim.node.collectives.reductions import Combine, NamedOp
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.data.buffers import Buffer, buffer_of
from ncube_sim.scripts.mpi.data.memory import buffer as raw
from ncube_sim.scripts.mpi.handles import PREDEFINED, Handle
from ncube_sim.scripts.rank import current

_MOST_USER_OPS = 32  # as in mpi4py

Array = NDArray[Any]


class Rule(NamedTuple):
    """A user's op has no `on_arrays`, and its function takes a datatype too."""

    name: str
    function: Callable[..., Any]
    on_arrays: Combine | None
    commutes: bool = True


class Op(Handle):
    """A predefined operation, or a user's."""

    def __call__(self, x: Any, y: Any) -> Any:
        if not self:
            raise ValueError("cannot call OP_NULL")
        rule: Rule = self._target
        return rule.function(x, y) if rule.on_arrays else rule.function(x, y, None)

    def __reduce__(self) -> Any:
        if self.is_predefined or self._is_copy:
            return super().__reduce__()
        return Op.Create, (self._target.function, self._target.commutes)

    @classmethod
    def Create(cls, function: Callable[..., Any], commute: bool = False) -> "Op":
        made = current().mpi.user_ops
        if len(made) == _MOST_USER_OPS:
            raise RuntimeError("cannot create too many user-defined reduction operations")
        made.append(Rule(getattr(function, "__name__", "op"), function, None, bool(commute)))
        return cls._of(made[-1])

    def Free(self) -> None:
        made = current().mpi.user_ops
        made[:] = [rule for rule in made if rule is not self._target]
        super().Free()

    def Is_commutative(self) -> bool:
        return bool(self._target.commutes)

    def Reduce_local(self, inbuf: Any, inoutbuf: Any) -> None:
        source, target = buffer_of(inbuf), buffer_of(inoutbuf, True)
        check_alike(source, target)
        combine = on_buffers(self, target)
        target.write(combine(items(source, self), items(target, self)).tobytes())

    is_commutative, is_predefined = property(Is_commutative), property(Handle._is_predefined)


def check_alike(source: Buffer, target: Buffer) -> None:
    """Refuse the two buffers of a reduction, unless they have one count and datatype."""
    if source.count != target.count:
        raise ValueError(f"mismatch in send count {source.count} and receive count {target.count}")
    if source.layout.dtype != target.layout.dtype or source.nbytes != target.nbytes:
        raise ValueError("mismatch in send and receive MPI datatypes")


def items(buffer: Buffer, op: Op) -> NDArray[Any]:
    """A copy of the buffer as an array: of numbers or, for a user's op, of opaque elements."""
    layout = buffer.layout
    if not isinstance(op, Op) or not op:
        raise c.Exception(c.ERR_OP, f"{op!r} is no operation")
    if op._target.on_arrays is None:
        return np.frombuffer(buffer.read(), f"V{max(1, layout.size)}")
    if op._target.name in ("REPLACE", "NO_OP"):
        return np.frombuffer(buffer.read(), np.uint8)
    name = op._target.name
    if (
        layout.dtype is None
        or bool(layout.dtype.fields) != name.endswith("LOC")
        or (name in ("BAND", "BOR", "BXOR") and layout.dtype.kind in "fc")
    ):
        raise c.Exception(c.ERR_OP, f"MPI.{name} is not defined for this datatype")
    return np.frombuffer(buffer.read(), layout.dtype)


def on_buffers(op: Op, like: Buffer) -> Combine:
    """The op as a collective takes it, for arrays from `items`."""
    rule, rank = op._target, current()
    is_timed = not rank.core.machine.t_combine  # if the machine has that, the collective charges it

    def by_user(a: Array, b: Array) -> Array:
        sides = [raw.allocate(len(a) * like.layout.extent) for _ in "ab"]
        laid_out = [buffer_of([side, len(a), like.datatype], True) for side in sides]
        for buffer, array in zip(laid_out, (a, b), strict=True):
            buffer.write(array.tobytes())
        rank.job.processes.switch()
        rank.core.stopwatch.timed(rule.function, *sides, like.datatype)
        return np.frombuffer(laid_out[1].read(), a.dtype)

    @np.errstate(all="ignore")
    def predefined(a: Array, b: Array) -> Array:
        total = (
            rank.core.stopwatch.timed(rule.on_arrays, a, b) if is_timed else rule.on_arrays(a, b)
        )
        return total.astype(a.dtype, copy=False)  # type: ignore[no-any-return]

    return described(predefined if rule.on_arrays else by_user, op)


def described(combine: Combine, op: Any) -> Combine:
    """`combine`, with the name under which nodes compare their ops."""
    if isinstance(op, Op) and op.is_predefined:
        return NamedOp(combine, f"MPI.{op._target.name}", None)
    return NamedOp(combine, "of the script", "user")


def _located(better: Callable[[Any, Any], Any]) -> tuple[Combine, Combine]:
    """MINLOC or MAXLOC. A tie goes to the lower place."""

    def on_objects(x: Any, y: Any) -> Any:
        (u, i), (v, j) = x, y
        return (v, j) if better(v, u) or (not better(u, v) and j < i) else (u, i)

    def on_arrays(x: Any, y: Any) -> Any:
        tie = (y["value"] == x["value"]) & (y["place"] < x["place"])
        return np.where(better(y["value"], x["value"]) | tie, y, x)

    return on_objects, on_arrays


_RULES: dict[str, tuple[Combine, Combine]] = {
    "MAX": (lambda x, y: y if y > x else x, np.maximum),
    "MIN": (lambda x, y: y if y < x else x, np.minimum),
    "SUM": (operator.add, np.add),
    "PROD": (operator.mul, np.multiply),
    "LAND": (lambda x, y: bool(x) and bool(y), np.logical_and),
    "LOR": (lambda x, y: bool(x) or bool(y), np.logical_or),
    "LXOR": (lambda x, y: bool(x) != bool(y), np.logical_xor),
    "BAND": (operator.and_, np.bitwise_and),
    "BOR": (operator.or_, np.bitwise_or),
    "BXOR": (operator.xor, np.bitwise_xor),
    "MAXLOC": _located(operator.gt),
    "MINLOC": _located(operator.lt),
    "REPLACE": (lambda x, y: y,) * 2,
    "NO_OP": (lambda x, y: x,) * 2,
}
for _name, _pair in _RULES.items():
    Op._of(Rule(_name, *_pair, _name not in ("REPLACE", "NO_OP")), _name)
SUM: Any = PREDEFINED["SUM"]
OP_NULL = Op._of(None, "OP_NULL")
