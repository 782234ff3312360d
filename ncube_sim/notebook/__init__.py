"""Jupyter and IPython: how values are shown, and the `%%mpiexec` cell.

Importing ncube_sim imports this file, so it loads the rest only when that is needed.
"""

from typing import Any


def render(value: object, form: str) -> str:
    """One of our values as "html", "markdown" or "latex"."""
    from ncube_sim.notebook import views

    return views.render(value, form)


def add_magics(ipython: Any) -> None:
    """Add the `%%mpiexec` cell to a running IPython, if there is one."""
    if ipython is not None:
        from ncube_sim.notebook.magic import mpiexec

        ipython.register_magic_function(mpiexec, "cell")
