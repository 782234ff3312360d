"""The `datetime` module as a script imports it: its present moment follows `time.time`.

The real class reads the system's clock in C, and its methods cannot be replaced.
"""

import datetime as real
import time
from types import ModuleType
from typing import Any


class _ActsAsDatetime(type):
    """Calling the class makes a real datetime, and a real datetime counts as its instance."""

    def __call__(cls, *arguments: Any, **named: Any) -> Any:
        make = real.datetime if cls is datetime else super().__call__
        return make(*arguments, **named)

    def __instancecheck__(cls, instance: Any) -> bool:
        return issubclass(type(instance), cls)

    def __subclasscheck__(cls, subclass: type) -> bool:
        return (real.datetime if cls is datetime else cls) in subclass.__mro__


class datetime(real.datetime, metaclass=_ActsAsDatetime):
    """`now` and `utcnow` read `time.time`, as the real class's `today` already does."""

    @classmethod
    def now(cls, tz: real.tzinfo | None = None) -> Any:
        return cls.fromtimestamp(time.time(), tz)

    @classmethod
    def utcnow(cls) -> Any:
        return cls.now(real.UTC).replace(tzinfo=None)


MODULE = ModuleType("datetime")
vars(MODULE).update(vars(real), datetime=datetime)
