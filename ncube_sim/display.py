"""What every layer needs in order to work well in a notebook, without importing IPython."""

import re
import sys
import traceback
from collections.abc import Callable
from typing import Any

cell_files: dict[str, str] = {}  # files that stand for a cell, with its name
renderers: list[Callable[[object, str], str]] = []  # the package adds one, for (value, form)


class Displayed:
    """A value that has tables, which a notebook shows as HTML."""

    def _repr_html_(self) -> str:
        return renderers[0](self, "html")

    def to_markdown(self) -> str:
        """Its tables as Markdown."""
        return renderers[0](self, "markdown")

    def to_latex(self) -> str:
        """Its tables as LaTeX."""
        return renderers[0](self, "latex")


class Reported(BaseException):
    """An error whose message says it all, so that IPython shows that and none of our frames."""

    def _render_traceback_(self) -> list[str]:
        return [f"\x1b[31m{type(self).__name__}\x1b[0m: {self}", *getattr(self, "__notes__", ())]


def shell() -> Any:
    """The running IPython, or None."""
    return getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()


def cell_name(filename: str) -> str | None:
    """`In[3]`, if the code of that file came from a cell."""
    describe = getattr(getattr(shell(), "compile", None), "format_code_name", lambda _: None)
    kind_and_name = describe(filename)
    return kind_and_name[1] if kind_and_name else cell_files.get(filename)


def running_cell() -> str | None:
    """The name of the cell that has made the present call."""
    frames = traceback.walk_stack(None)
    return next(filter(None, (cell_name(frame.f_code.co_filename) for frame, _ in frames)), None)


def naming_cells(text: str) -> str:
    """A worker's report, with each cell's file replaced by the name of the cell."""
    return re.sub(r"\S+\.py(?=:\d)", lambda file: cell_name(file[0]) or file[0], text)
