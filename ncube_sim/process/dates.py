"""The `datetime` module as a script imports it: its present moment follows `time.time`.

The real class reads the system's clock in C, and its methods cannot be replaced.
"""

import datetime as real
import time
from types import ModuleType
from typing import Any


class _Like(type):
    """Makes real datetimes, and counts them as its own. A script's subclass is an ordinary one."""

    def __call__(cls, *arguments: Any, **named: Any) -> Any:
        make = real.datetime if cls is datetime else super().__call__
        return make(*arguments, **named)

    def __instancecheck__(cls, instance: Any) -> bool:
        return issubclass(type(instance), cls)

    def __subclasscheck__(cls, subclass: type) -> bool:
        return (real.datetime if cls is datetime else cls) in subclass.__mro__


class datetime(real.datetime, metaclass=_Like):
    """`today` reads `time.time` already."""

    @classmethod
    def now(cls, tz: real.tzinfo | None = None) -> Any:
        return cls.fromtimestamp(time.time(), tz)

    @classmethod
    def utcnow(cls) -> Any:
        return cls.now(real.UTC).replace(tzinfo=None)


MODULE = ModuleType("datetime")
vars(MODULE).update(vars(real), datetime=datetime)
