"""What a calibration found, for the terminal, for JSON and for the machine file."""

from typing import Any

from ncube_sim.analysis.calibration.fitting import Calibration
from ncube_sim.analysis.calibration.measurements import QUANTITIES
from ncube_sim.errors import plural
from ncube_sim.machine.parameters import Machine
from ncube_sim.program.scripts import runs_a_script
from ncube_sim.report.text.sections import Section
from ncube_sim.report.text.tables import JSON_VERSION


def _error(row: dict[str, Any], key: str) -> str:
    if row[key] is None:
        return "-"
    return f"{row[key]:.1%}" if QUANTITIES[row["quantity"]].relative else f"{row[key]:.4f}"


def as_tables(found: Calibration) -> list[Section]:
    """The constants, and the error of each table of measurements."""
    constants = []
    for each in found.constants:
        error = f"{each.error:.2g}" if each.error < each.constant.high else "large"
        bounds = f"{each.constant.low:.4g} to {each.constant.high:.4g}"
        constants.append((each.constant.name, each.verdict, f"{each.value:.4g}", error, bounds))
    header = "constant", "the data leave it", "value", "standard error", "bounds"
    title = plural(len(constants), "constant")
    if any(each.constant.is_cost for each in found.constants):
        title += "; costs are in instructions"
    of_constants = Section(header, constants, title, left=2)
    errors = [
        (name, row["quantity"], row["cells"], _error(row, "fitted"), _error(row, "cross_validated"))
        for name, row in found.errors().items()
    ]
    header = "table", "quantity", "cells", "fitted", "cross-validated"
    title = "Mean absolute error; cross-validation leaves out each n (or p) in turn"
    return [of_constants, Section(header, errors, title, left=2)]


def warnings(found: Calibration) -> list[str]:
    """One for each table that the fitted machine is far from."""
    rows: dict[str, Any] = found.errors()
    lacks_factor = not any(each.constant.name.startswith("cpu_factor") for each in found.constants)
    is_script = runs_a_script(found.measurements[0].program)
    such_as = " (such as cpu_factor)" if is_script and lacks_factor else ""
    return [
        f"the fit to {name} is poor, with a mean error of {_error(row, 'fitted')}; check the "
        f"units, name more constants with --fit{such_as}, or start nearer with --machine"
        for name, row in rows.items()
        if row["fitted"] > 10 * QUANTITIES[row["quantity"]].tolerance
    ]


def as_json(found: Calibration) -> dict[str, Any]:
    """What `--json` prints."""
    constants = {
        e.constant.name: {"value": e.value, "standard_error": e.error, "verdict": e.verdict}
        for e in found.constants
    }
    return {"constants": constants, "errors": found.errors(), "format_version": JSON_VERSION}


def annotated(found: Calibration) -> Machine:
    """The machine, with `sources` that say what was fitted and how firmly."""
    sources = {}
    by_verdict: dict[str, list[str]] = {}
    for each in found.constants:
        if each.constant.is_cost:
            by_verdict.setdefault(each.verdict, []).append(each.constant.name)
        else:
            sources[each.constant.name.partition(".")[0]] = f"fitted; {each.verdict}"
    if by_verdict:
        groups = (f"{verdict} ({', '.join(by_verdict[verdict])})" for verdict in sorted(by_verdict))
        sources["costs"] = "fitted; " + "; ".join(groups)
    return found.machine.replace(sources=sources)


def file_comment(found: Calibration) -> str:
    """The errors, for the top of the machine file."""
    lines = ["Written by `ncube-sim calibrate`. Mean absolute error, fitted and cross-validated:"]
    for name, row in found.errors().items():
        lines.append(f"  {name}: {_error(row, 'fitted')}, {_error(row, 'cross_validated')}")
    return "\n".join(lines)
