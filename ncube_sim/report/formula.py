"""A program's formula: in words, as JSON and LaTeX, and drawn over its runs."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ncube_sim.analysis.formula import terms
from ncube_sim.analysis.formula.growth import isoefficiency_of
from ncube_sim.analysis.formula.study import MOST_ERROR, Study, study
from ncube_sim.analysis.formula.terms import Sum
from ncube_sim.display import Displayed
from ncube_sim.errors import InputError, plural
from ncube_sim.inputs.values import format_time
from ncube_sim.machine.presets import MachineLike
from ncube_sim.program.loading import ProgramLike
from ncube_sim.report.text.sections import Section, as_text
from ncube_sim.report.text.tables import JSON_VERSION, pairs_table
from ncube_sim.sweeps.config import parse_experiment


@dataclass(frozen=True, repr=False)
class Formula(Displayed):
    """A program's time as a function of n and p. It prints as `ncube-sim formula` does."""

    _study: Study

    @property
    def exact(self) -> bool:
        """Does it give the time of every run?"""
        return self._study.exact

    @property
    def error(self) -> float:
        """Its worst relative error on the larger runs, which were left out of the fit."""
        return self._study.worst_error(fitted=False)

    def time(self, n: int | None, p: int) -> float:
        """The seconds that the formula gives. It is an error if no formula fits."""
        if not self._study.fits:
            raise InputError(self.verdict)
        return self._study.predicted(n, p)

    @property
    def text(self) -> str:
        """Such as `T = 2·log2(p)·α + 8n/√p·t_c + 3n²/p·t_op`."""
        return self._written(terms.as_text, "·", ("α", "t_c", "t_op"), "({})")

    @property
    def latex(self) -> str:
        """The same, for LaTeX's mathematics mode."""
        units = r"\alpha", "t_c", r"t_{\mathrm{op}}"
        return self._written(terms.as_latex, r"\,", units, r"\left({}\right)")

    def _written(
        self, write: Callable[[Sum], str], times: str, units: tuple[str, ...], brackets: str
    ) -> str:
        sums = self._study.start_ups, self._study.bytes, self._study.instructions
        products = []
        for part, unit in zip(sums, units, strict=True):
            if part:
                text = brackets.format(write(part)) if len(part) > 1 else write(part)
                products.append(unit if text == "1" else text + times + unit)
        return "T = " + (" + ".join(products) or "0")

    @property
    def verdict(self) -> str:
        """Whether the formula is exact, approximate or of no use."""
        found = self._study
        tests = [each for each in found.samples if not each.fitted]
        runs = plural(len(found.samples) - len(tests), "run")
        larger = f"{plural(len(tests), 'larger run')} that the fit has not seen"
        if found.exact:
            return f"The formula is exact: it gives the times of all {runs}, and of {larger}."
        errors = f"{found.worst_error(True):.1%} on the {runs} that were fitted, and "
        errors += f"{self.error:.1%} on {larger}."
        if found.fits:
            return f"The formula is approximate: its worst error is {errors}{self._advice}"
        return (
            f"No formula was found within {MOST_ERROR:.0%} of every run. The best one is off by "
            f"{errors}{self._advice}"
        )

    @property
    def _advice(self) -> str:
        """What is known to spoil this fit."""
        found, advice = self._study, ""
        if len({each.p for each in found.samples if each.fitted}) == 2:
            advice += " Two values of p cannot show how the time depends on p, so give more."
        most = max(each.counts.queueing / (each.time or 1) for each in found.samples)
        if most >= 0.05:
            advice += f" Messages wait for links or ports for up to {most:.0%} of a run."
            if (found.machine.topology, found.machine.ports) != ("complete", "all"):
                advice += " To avoid that, set machine.topology=complete and machine.ports=all."
        return advice

    @property
    def _sizes(self) -> list[int | None]:
        return sorted({each.n for each in self._study.samples}, key=lambda n: n or 0)

    @cached_property
    def figures(self) -> dict[str, Any]:
        """What `--json` prints. Each formula is a Python expression in n, p, log2 and sqrt."""
        found, fits = self._study, self._study.fits
        best = {n: found.fastest_p(n) for n in self._sizes if fits and self._p_varies}
        growth = isoefficiency_of(found.instructions, found.start_ups, found.bytes)
        return {
            "program": found.name,
            "machine": found.machine.name,
            "start_ups": terms.as_python(found.start_ups),
            "bytes": terms.as_python(found.bytes),
            "computation": terms.as_python(found.computation),
            "time_s": terms.as_python(found.time) if fits else None,
            "exact": found.exact,
            "error": self.error,
            "text": self.text if fits else None,
            "latex": self.latex if fits else None,
            "isoefficiency": growth if fits else None,
            "fastest_p": [
                {"n": n, "p": p, "time_s": found.predicted(n, p), "at_limit": at_limit}
                for n, (p, at_limit) in best.items()
            ],
            "runs": [
                {"n": s.n, "p": s.p, "time_s": s.time, "fitted": s.fitted}
                | {"formula_s": found.predicted(s.n, s.p)}
                for s in found.samples
            ],
            "format_version": JSON_VERSION,
        }

    @property
    def _p_varies(self) -> bool:
        return len({each.p for each in self._study.samples}) > 1

    @cached_property
    def sections(self) -> list[Section | str]:
        """Its tables and sentences, in order."""
        found, machine = self._study, self._study.machine
        rows = []
        for s in found.samples:
            if s.time and not s.fitted:
                value = found.predicted(s.n, s.p)
                error = f"{value / s.time - 1:+z.1%}"
                rows.append((s.n or "-", s.p, format_time(s.time), format_time(value), error))
        tests = Section(("n", "p", "time", "formula", "error"), rows, "The runs that test it", 0)
        if not found.fits:
            return [self.verdict, tests]
        constants = (
            f"{machine.name}, where α = {format_time(machine.alpha)}, t_c = "
            f"{format_time(machine.t_c)} for a byte, and t_op = "
            f"{format_time(1e-6 / machine.mips)} for an instruction"
        )
        facts = [("machine", constants)]
        if growth := self.figures["isoefficiency"]:
            facts.append(("isoefficiency", growth))
        largest = max(each.p for each in found.samples)
        for each in self.figures["fastest_p"]:
            remark = "; it is still getting faster there" * each["at_limit"]
            if each["p"] > largest:
                remark += " (beyond the runs)"
            name = "fastest p" + (f" for n = {each['n']:,}" if each["n"] else "")
            facts.append((name, f"{each['p']:,}, with {format_time(each['time_s'])}{remark}"))
        return [self.text, self.verdict, pairs_table("", facts), tests]

    def draw(self, path: str | os.PathLike[str] | None = None) -> Any:
        """The formula over the runs, as a Matplotlib figure; also saved, if there is a `path`."""
        from ncube_sim.report.plots import style

        found, by_p = self._study, self._p_varies
        with style.drawing(path, 9, 5.5) as figure:
            axes = figure.subplots()
            ticks = sorted({float(s.p if by_p else s.n or 1) for s in found.samples})
            line = np.geomspace(ticks[0], ticks[-1], 200)
            for index, n in enumerate(self._sizes if by_p else [None]):
                colour = style.COLOURS[index % len(style.COLOURS)]
                at = (n or 1, line) if by_p else (line, found.samples[0].p)
                label = f"n = {n:,}" if n else "the formula"
                look = "-" if found.fits else ":"
                axes.plot(line, terms.value_of(found.time, *at), look, color=colour, label=label)
                for s in (s for s in found.samples if s.n == n or not by_p):
                    face = colour if s.fitted else "white"
                    axes.plot(s.p if by_p else s.n or 1, s.time, "o", color=colour, mfc=face)
            axes.plot([], [], "o", color="black", label="a run in the fit")
            axes.plot([], [], "o", color="black", mfc="white", label="a run that tests it")
            style.log_axis(axes, "x", ticks=ticks)
            if all(each.time for each in found.samples):
                style.time_axis(axes)
            axes.set(xlabel="ranks, p" if by_p else "size, n", ylabel="simulated time")
            axes.grid(True)
            state = "exact" if found.exact else f"off by at most {self.error:.1%} on the test runs"
            no_fit = "No formula fits; the dotted lines are the closest"
            second = self.text if found.fits else no_fit
            heading = f"{found.name} on {found.machine.name}: {state}"
            axes.set_title(f"{style.label(heading, 90)}\n{style.label(second, 110)}", fontsize=10)
            figure.legend(loc="outside right center")
        return figure

    def __repr__(self) -> str:
        return as_text(self.sections)


def formula(
    program: ProgramLike,
    *,
    p: Any,
    n: Any = None,
    machine: MachineLike | None = None,
    options: Mapping[str, Any] | None = None,
    compute: str | None = None,
    repeats: int = 1,
) -> Formula:
    """Find a program's run time as a formula in n and p, and test it on larger runs.

    Args:
        program: A coroutine, a `Program`, the name of a built-in program, or the path of a Python
            file or an mpi4py script. In a notebook, `"__main__"` takes the functions of its cells.
        p: The numbers of ranks to run with: a list, or a range such as "2..16".
        n: The sizes to run with, in the same form.
        machine: A `Machine`, the name of a preset, the path of a machine file, or a mapping of
            parameters.
        options: Values for the program's options. A script's arguments go in `{"args": "..."}`.
        compute: "measured" charges the CPU time that the program takes on this computer, and "none"
            measures nothing.
        repeats: How often to make each run. The median is used.

    Returns:
        A value to print or display. It has `text`, `latex`, `exact`, `error`, `verdict`, the
        `figures` of `--json`, `time(n, p)` and `draw(path=None)`.
    """
    table = {"programs": [program], "p": p, "n": n, "options": options, "graphs": repeats}
    table |= {"compute": compute} | ({} if machine is None else {"machine": machine})
    return Formula(study(parse_experiment(table), lambda done, total: None))
