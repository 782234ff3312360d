"""What a script can attach to MPI's objects: attributes, and error handlers."""

import traceback
from collections.abc import Callable
from typing import Any

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.handles import Handle
from ncube_sim.scripts.rank import current

_FIRST_KEYVAL = 100


class HasAttributes:
    """Attributes are kept by the rank, since all ranks share the predefined handles."""

    _target: Any

    def _attributes(self) -> dict[int, Any]:
        return current().mpi.attributes.setdefault(self._target, {})

    def _given_attributes(self) -> dict[int, Any]:
        """Those that MPI itself sets."""
        return {}

    @classmethod
    def Create_keyval(
        cls, copy_fn: Any = None, delete_fn: Any = None, nopython: bool = False
    ) -> int:
        _keyvals().append((copy_fn, delete_fn))
        return _FIRST_KEYVAL + len(_keyvals()) - 1

    @classmethod
    def Free_keyval(cls, keyval: int) -> int:
        return c.KEYVAL_INVALID

    def Get_attr(self, keyval: int) -> Any:
        return (self._given_attributes() | self._attributes()).get(keyval)

    def Set_attr(self, keyval: int, attrval: Any) -> None:
        self.Delete_attr(keyval)
        self._attributes()[keyval] = attrval

    def Delete_attr(self, keyval: int) -> None:
        delete = _functions(keyval)[1]
        if keyval in self._attributes():
            value = self._attributes().pop(keyval)
            if delete:
                _call_back(delete, self, keyval, value)

    def _copy_attributes(self, to: "HasAttributes") -> None:
        for keyval, value in list(self._attributes().items()):
            if copy := _functions(keyval)[0]:
                new = value if copy is True else _call_back(copy, self, keyval, value)
                if new is not NotImplemented:
                    to._attributes()[keyval] = new

    def _delete_attributes(self) -> None:
        for keyval in reversed(list(self._attributes())):
            self.Delete_attr(keyval)
        del current().mpi.attributes[self._target]


def _keyvals() -> list[tuple[Any, Any]]:
    return current().mpi.keyvals


def _functions(keyval: int) -> tuple[Any, Any]:
    if not 0 <= keyval - _FIRST_KEYVAL < len(_keyvals()):
        raise c.Exception(c.ERR_KEYVAL, f"{keyval} does not come from Create_keyval")
    return _keyvals()[keyval - _FIRST_KEYVAL]


def _call_back(function: Callable[..., Any], *arguments: Any) -> Any:
    """As in mpi4py, the script's exception is printed, and the call raises MPI's own."""
    try:
        return function(*arguments)
    except Exception as error:
        traceback.print_exception(error)
        raise c.Exception(c.ERR_OTHER, f"an attribute's function raised {error!r}") from None


class Errhandler(Handle):
    """What happens at an error, before it is raised. Its target is a function."""


def _abort(owner: Any, code: int) -> None:
    current().halt(f"{c.Get_error_string(code)}, and errors have been made fatal")


ERRHANDLER_NULL = Errhandler._of(None, "ERRHANDLER_NULL")
ERRORS_RETURN = Errhandler._of(lambda owner, code: None, "ERRORS_RETURN")
ERRORS_ARE_FATAL = Errhandler._of(_abort, "ERRORS_ARE_FATAL")
ERRORS_ABORT = Errhandler._of(lambda owner, code: _abort(owner, code), "ERRORS_ABORT")


class HasErrhandler:
    """The handler is called for an error in any call that may communicate."""

    _target: Any

    @classmethod
    def Create_errhandler(cls, errhandler_fn: Callable[[Any, int], None]) -> Errhandler:
        return Errhandler._of(errhandler_fn)

    def Get_errhandler(self) -> Errhandler:
        return Errhandler(current().mpi.errhandlers.get(self._target, ERRORS_RETURN))

    def Set_errhandler(self, errhandler: Errhandler) -> None:
        current().mpi.errhandlers[self._target] = Errhandler(errhandler)

    def Call_errhandler(self, errorcode: int) -> None:
        self.Get_errhandler()._target(self, errorcode)
