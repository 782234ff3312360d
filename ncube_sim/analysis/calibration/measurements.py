"""Measured values, and which simulated runs each is to be compared with."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ncube_sim.analysis.papers import PAPER_PACKET, TABLES
from ncube_sim.errors import InputError, at
from ncube_sim.inputs import values
from ncube_sim.inputs.tables import read_table
from ncube_sim.machine.presets import CONFIGS
from ncube_sim.node.compute import Compute
from ncube_sim.program.definition import Program, check_p, parse_options, settings, takes_n
from ncube_sim.program.loading import load_program, program_names
from ncube_sim.program.scripts import runs_a_script, with_size
from ncube_sim.runner.instances import Recipe
from ncube_sim.sweeps.settings import Role, with_role

PUBLISHED = CONFIGS / "papers" / "tables.csv"

_PREFIXES = {"": "", "m": "m", "milli": "m", "n": "n", "nano": "n"}
_PREFIXES |= dict.fromkeys(("u", "µ", "μ", "micro"), "u")
_TIME = re.compile(rf"(?:run|wall)?time(?:in)?(?:({'|'.join(_PREFIXES)})(s|secs?|seconds))?")


class Quantity(NamedTuple):
    """A function of a run's time t, a reference time r, and p.

    `tolerance` is the error that counts as one unit in a fit; it is a fraction if `relative`.
    """

    value: Callable[[Any, Any, Any], Any]
    reference: str  # "none", "baseline", a program, or "whole" for the run without packets
    tolerance: float
    relative: bool = False


QUANTITIES = {
    "time_s": Quantity(lambda t, r, p: t, "none", 0.02, relative=True),
    "efficiency": Quantity(lambda t, r, p: r / t / p, "baseline", 0.01),
    "speedup": Quantity(lambda t, r, p: r / t, "baseline", 0.02, relative=True),
    "time_over_stripes": Quantity(lambda t, r, p: t / r, "stripes", 0.1),
    "time_over_rectangles": Quantity(lambda t, r, p: t / r, "rectangles", 0.1),
    "percent_change_with_packets": Quantity(lambda t, r, p: 100 * (t / r - 1), "whole", 0.5),
}


def rival_run(
    quantity: str, program: str, options: Mapping[str, Any]
) -> tuple[str, dict[str, Any]] | None:
    """The program and options of the parallel run that a quantity is relative to, if it has one."""
    reference = QUANTITIES[quantity].reference
    if reference == "whole":
        of_packets = ("second_loop", "send_while_merging")
        return program, {k: v for k, v in options.items() if k not in of_packets} | {"packet": 0}
    return None if reference in ("none", "baseline") else (reference, {})


class Measurement(NamedTuple):
    """One measured value. `table` groups those whose errors are reported together."""

    table: str
    program: Program
    options: Mapping[str, Any]
    n: int | None  # a script may have none
    p: int
    quantity: str
    value: float
    best_k: int | None = None
    recipe: Recipe | None = None  # its exact input, if the table says what that was
    compute: str | None = None  # "none", if a results.csv says so


def read_measurements(
    path: Path = PUBLISHED, options: Mapping[str, str] | None = None
) -> list[Measurement]:
    """From `program,n,p` with `quantity,value`, or with a column named after a quantity.

    `options` hold for the rows that have no value of their own.
    """
    programs: dict[str, Program] = {}
    measurements = []
    for line, cells in read_table(path, required=("program", "p")):
        if cells.get("error"):  # a failed run in a results.csv
            continue
        with at(f"{path}:{line}"):
            name = cells["program"]
            if name not in programs:
                programs[name] = _program(name, path.parent)
            parse_options(programs[name], options or {})
            filled = {name: text for name, text in (options or {}).items() if not cells.get(name)}
            measurements.append(_measurement(programs[name], _plain_names(cells) | filled))
    if not measurements:
        raise InputError("there are no measurements", str(path))
    return measurements


def _plain_names(cells: Mapping[str, str]) -> dict[str, str]:
    """`Time (ms)` becomes `time_s`, with the unit on its value, and `Speed-up` `speedup`."""
    plain: dict[str, str] = {}
    for name, text in cells.items():
        word = re.sub(r"[\W_]+", "", name.lower())
        if found := _TIME.fullmatch(word):
            has_unit = not text or text[-1].isalpha()
            if not (found[2] or has_unit):
                raise InputError(f"the column '{name}' needs a unit, as in '{name} (s)'")
            name, text = "time_s", text if has_unit else f"{text}{_PREFIXES[found[1] or '']}s"
        elif word in ("speedup", "efficiency"):
            name = word
        if name in plain:
            raise InputError(f"two columns give {name}")
        plain[name] = text
    return plain


def _program(name: str, folder: Path) -> Program:
    """A results.csv names a file's program without `.py`, and lies in a folder of its own."""
    if name not in program_names():
        for place in (folder, folder.resolve().parent, Path()):
            if os.path.isfile(place / f"{name}.py"):
                return load_program(f"{name}.py", place).program
    return load_program(name, folder).program


def _measurement(program: Program, cells: Mapping[str, str]) -> Measurement:
    if "quantity" in cells:
        quantity = values.choice(cells["quantity"], "quantity", QUANTITIES)
        text = cells.get("value")
    else:
        quantity = next((name for name in QUANTITIES if cells.get(name)), "")
        if not quantity:
            raise InputError("this row has no time_s, efficiency or speedup")
        text = cells[quantity]
    given: dict[str, Any] = {name: cells[name] for name in settings(program) if cells.get(name)}
    if quantity == "percent_change_with_packets":
        value = values.number(str(text).removesuffix("%"), quantity)
        given.setdefault("packet", PAPER_PACKET)
    elif quantity == "time_s":
        value = values.positive(values.seconds(text, quantity), quantity)
    else:
        value = values.positive(text, quantity)
    for each in TABLES if cells.get("paper") else ():
        if (each.figure, each.program) == (cells.get("figure"), program.name):
            given = {**each.options, **given}
    if QUANTITIES[quantity].reference == "baseline" and not program.baseline:
        raise InputError(f"{program.name} has no baseline, so give time_s in place of {quantity}")
    options, p = parse_options(program, given), values.node_count(cells["p"])
    program, n = with_size(program, options), None
    if takes_n(program) and not cells.get("n"):
        raise InputError(f"this row needs n, since {program.name} takes a size")
    if cells.get("n"):
        n = values.integer(cells["n"], "n", low=1)
    known = {
        k: each.parse(cells[k], k) for k, each in with_role(Role.INPUT).items() if cells.get(k)
    }
    seed = values.integer(cells.get("seed") or 1, "seed", low=0)
    recipe = Recipe(n if takes_n(program) else None, seed, **known)
    recipe.check(program)
    check_p(program, p)
    best_k = values.integer(cells["best_k"], "best_k") if cells.get("best_k") else None
    table = cells.get("figure") or f"{program.name} {quantity}"
    exact = recipe if known or cells.get("seed") or runs_a_script(program) else None
    compute = Compute.NONE if cells.get("compute") == Compute.NONE else None
    return Measurement(table, program, options, n, p, quantity, value, best_k, exact, compute)
