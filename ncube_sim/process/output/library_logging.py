"""Passing the records of shared libraries on to a rank's own copy of `logging`."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager


class _ToOwnLogging(logging.Handler):
    """A rank that has set up no logging of its own gets what Python prints by default."""

    def emit(self, record: logging.LogRecord) -> None:
        own = sys.modules.get("logging", logging)
        if own is not logging:
            logger = own.getLogger(record.name)
            if logger.isEnabledFor(record.levelno):
                logger.handle(record)
        elif logging.lastResort and record.levelno >= logging.WARNING:
            logging.lastResort.handle(record)


@contextmanager
def forwarded_records() -> Iterator[None]:
    """For the rest of a run, from when a script imports `logging`."""
    root = logging.getLogger()
    handlers, level = root.handlers, root.level
    root.handlers = [_ToOwnLogging()]
    root.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        root.handlers = handlers
        root.setLevel(level)
