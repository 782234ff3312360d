"""A run in one line: the program, the settings that applied, and the machine."""

import inspect
from collections.abc import Iterator

from ncube_sim.display import cell_name
from ncube_sim.program import hooks
from ncube_sim.program.definition import BEST, Program, functions_of, settings
from ncube_sim.runner.instances import Instance
from ncube_sim.runner.setup import Setup


def title_of(setup: Setup, instance: Instance, options: hooks.Context, where: str = "") -> str:
    """`balanced, n = 256, p = 16 on ncube7`."""
    context = setup.context(instance.n, options)
    names = "n", "p", *_applied(setup.program, instance, context)
    given = [name for name in names if str(context[name]) not in ("None", "")]
    shown = ", ".join(f"{name} = {context[name]}" for name in given)
    name = setup.program.name + _cells(setup.program)
    return f"{name}, {shown} on {where or setup.machine.name}"


def _cells(program: Program) -> str:
    """The notebook cells that define its parts, so that a part left from an old program shows."""
    functions = filter(inspect.isfunction, functions_of(program))
    files = (each.__code__.co_filename for each in functions)
    cells = dict.fromkeys(filter(None, map(cell_name, files)))
    return f" ({', '.join(cells)})" if cells else ""


def _applied(program: Program, instance: Instance, context: hooks.Context) -> Iterator[str]:
    """The options that had an effect on the run."""
    functions = functions_of(program, instance.generated)
    taken = {name for each in functions for name in hooks.named(each, context)}
    for name, option in settings(program).items():
        others = hooks.named(option.applies, context) if option.applies else {}
        undecided = any(isinstance(each, str) and each == BEST for each in others.values())
        if name in taken and (not option.applies or undecided or option.applies(**others)):
            yield name
