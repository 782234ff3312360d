"""Jupyter and IPython: how values are shown, and the `%%mpiexec` cell.

Importing ncube_sim imports this file, so it loads the rest only when that is needed.
"""

from typing import Any


def html_of(value: object) -> str:
    """The HTML that a notebook shows for one of our values."""
    from ncube_sim.notebook import views

    return views.html_of(value)


def add_magics(ipython: Any) -> None:
    """Add the `%%mpiexec` cell to a running IPython, if there is one."""
    if ipython is not None:
        from ncube_sim.notebook.magic import mpiexec

        ipython.register_magic_function(mpiexec, "cell")
