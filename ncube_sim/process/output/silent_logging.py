"""Logging that is switched off, as a local."""

import logging


class SilentLogging:
    """Nothing is logged, and the handlers that the process adds are removed when it leaves."""

    def enter(self) -> None:
        """Switch logging off."""
        self.level = logging.root.manager.disable
        self.handlers = {logger: list(logger.handlers) for logger in _loggers()}
        logging.disable()

    def leave(self) -> None:
        """Switch it on again."""
        logging.disable(self.level)
        for logger in _loggers():
            logger.handlers[:] = self.handlers.get(logger, ())


def _loggers() -> list[logging.Logger]:
    named = logging.root.manager.loggerDict.values()
    return [logging.root, *(each for each in named if isinstance(each, logging.Logger))]
