"""The runs that options stand for: those that "best" tries, and those that are the same run."""

from collections.abc import Mapping
from itertools import product
from typing import Any

from ncube_sim.program import hooks
from ncube_sim.program.definition import BEST, Program, settings

Options = dict[str, Any]


def searched(program: Program, options: Mapping[str, Any]) -> list[str]:
    """The options whose value is "best"."""
    return [
        name
        for name, option in settings(program).items()
        if option.candidates and options.get(name, option.default) == BEST
    ]


def tries(program: Program, options: Options, n: int | None, p: int) -> list[Options]:
    """Every combination of the values that "best" stands for, with no run twice."""
    names, values = searched(program, options), []
    for name in names:
        candidates: Any = settings(program)[name].candidates
        others = hooks.slots(candidates, {})[2:]
        values.append(candidates(n or 0, p, **{o: options[o] for o in others if o in options}))
    distinct: dict[str, Options] = {}
    for chosen in product(*values):
        each = options | dict(zip(names, chosen, strict=True))
        distinct.setdefault(repr(in_effect(program, each, p)), each)
    return list(distinct.values())


def in_effect(program: Program, options: Mapping[str, Any], p: int) -> Options:
    """The options that affect a run on p nodes, each with the value that it counts as."""
    context = {name: option.default for name, option in settings(program).items()}
    context |= {**options, "p": p}
    undecided = set(searched(program, options))

    def ask(hook: Any, otherwise: Any) -> Any:
        if hook is None:
            return otherwise
        needed = hooks.named(hook, context)
        # The answer is open while it depends on "best", or on an n or a seed that is not given.
        if undecided & needed.keys() or {"n", "seed"} & set(hooks.slots(hook, context)):
            return otherwise
        return hook(**needed)

    return {
        name: ask(option.counts_as, context[name])
        for name, option in settings(program).items()
        if ask(option.applies, True)
    }
