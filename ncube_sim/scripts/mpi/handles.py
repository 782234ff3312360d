"""The base class of MPI's objects. Each is a handle, which `Free` makes null."""

from typing import Any, Self
from weakref import WeakValueDictionary

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.rank import current

_ERRORS = {
    "Communicator": "ERR_COMM",
    "Datatype": "ERR_TYPE",
    "Group": "ERR_GROUP",
    "Info": "ERR_INFO",
    "Op": "ERR_OP",
}
_BY_NUMBER: WeakValueDictionary[int, "Handle"] = WeakValueDictionary()


class Handle:
    """`_target` is what it stands for, or None. A predefined one has the name `_constant`."""

    _family: type  # `Comm` for all communicators, and so on
    _target: Any = None
    _constant = ""
    _aliases: "list[Handle] | None" = None  # those that the script has made of one another
    _is_copy = False  # made from a number, so that it does not own its target

    def __new__(cls, other: Any = None, **named: Any) -> Self:
        """As in mpi4py, a subclass passes the handle to `__new__`, and not to `__init__`."""
        made = object.__new__(cls)
        if (other := next(iter(named.values())) if named else other) is not None:
            if not isinstance(other, Handle) or other._family is not cls._family:
                raise TypeError(f"expected a {cls.__name__}, not {type(other).__name__}")
            made._target = other._target
            if not other._constant and cls._family.__name__ in ("Communicator", "Datatype", "Win"):
                made._aliases = other._aliases = other._aliases or [other]
                other._aliases.append(made)
        return made

    def __init__(self, *_: Any, **__: Any) -> None:
        """`__new__` has done the work."""

    def __init_subclass__(cls) -> None:
        cls._family = next(each for each in cls.__mro__ if Handle in each.__bases__)

    @classmethod
    def _of(cls, target: Any, constant: str = "") -> Self:
        made = cls.__new__(cls)
        made._target, made._constant = target, constant
        if constant:
            PREDEFINED[constant] = made
        return made

    def _is_predefined(self) -> bool:
        return bool(self._constant) or self in PREDEFINED.values()

    def __bool__(self) -> bool:
        return self._target is not None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Handle):
            return NotImplemented
        return other._target is self._target and other._family is self._family

    def __hash__(self) -> int:
        return id(self._target)

    def __reduce__(self) -> Any:
        if self._constant:
            return predefined, (self._constant,)
        for each in PREDEFINED.values():
            if each == self:
                return type(self), (each,)
        raise ValueError(f"cannot serialize object: a {type(self).__name__} belongs to its rank")

    def __copy__(self) -> Self:
        made = self._of(self._target)
        made._constant = self._constant
        return made

    def Free(self) -> None:
        """Make this handle null, and with it every other that the script has made of it."""
        error = getattr(c, _ERRORS.get(self._family.__name__, "ERR_ARG"))
        if not self:
            raise c.Exception(error, "it is null, or has been freed already")
        if self._constant and error in (c.ERR_COMM, c.ERR_TYPE, c.ERR_OP):
            raise c.Exception(error, f"MPI.{self._constant} is predefined, and cannot be freed")
        for each in () if self._constant else self._aliases or [self]:
            each._target = None

    def free(self) -> None:
        """As `Free`, but harmless on a null or predefined handle."""
        if self and self._is_predefined():
            self._target = self._target if self._constant else None
        elif self:
            self.Free()

    def toint(self) -> int:
        """A number that `fromint` turns back into this object."""
        _BY_NUMBER[id(self._target)] = self
        return id(self._target)

    @classmethod
    def fromint(cls, arg: int) -> Any:
        """A copy of the handle with that number."""
        known = _BY_NUMBER[arg]
        made = type(known)._of(known._target)
        made._is_copy = True
        return made

    py2f, handle, f2py, fromhandle = toint, property(toint), fromint, fromint


PREDEFINED: dict[str, Handle] = {}


def predefined(name: str) -> Handle:
    """The constant of that name."""
    return PREDEFINED[name]


def frozen(argument: Any) -> Any:
    """An argument as it is now: after a call, a script may reuse lists and free handles."""
    if type(argument) in (list, tuple):
        return type(argument)(map(frozen, argument))
    return argument.__copy__() if isinstance(argument, Handle) else argument


def refused(name: str, what: str) -> Any:
    """A stand-in for a call that is not simulated. It raises what mpi4py does for a missing one."""

    def refuse(*_: Any, **__: Any) -> None:
        cause = f"{name} needs {what}, which ncube-sim does not simulate"
        current().reporter.not_simulated(cause)
        raise NotImplementedError(cause)

    return refuse
