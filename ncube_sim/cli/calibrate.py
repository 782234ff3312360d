"""`ncube-sim calibrate`: fit a machine to measurements."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal
from ncube_sim.errors import InputError


def calibrate(
    data: Annotated[
        Path | None,
        Argument(metavar="[CSV]", help="Columns program,n,p and time_s, efficiency or speedup."),
    ] = None,
    out: Annotated[Path, Option(metavar="FILE", help="The machine file.")] = Path(
        "calibrated.yaml"
    ),
    machine: Annotated[
        o.Text, Option(metavar="NAME|FILE", help="The machine to start from.")
    ] = None,
    fit: Annotated[o.Text, Option(metavar="LIST", help="Fit only these constants.")] = None,
    graphs: Annotated[str, Option(metavar="COUNT", help="Inputs for each n.")] = "2",
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing file.")] = False,
    json: o.Json = False,
) -> None:
    """Fit a machine to measurements, by default Woo and Sahni's tables.

    Without arguments, this regenerates the ncube7 preset.
    """
    from ncube_sim.experiments.calibration import fitting, measurements
    from ncube_sim.inputs import values
    from ncube_sim.inputs.series import series
    from ncube_sim.machine.presets import DEFAULT_MACHINE, load_machine, save_machine
    from ncube_sim.outputs import check_writable
    from ncube_sim.report import calibration as report

    check_writable(out, [data] if data else [])
    if out.exists() and not overwrite:
        raise InputError(
            "this file exists; choose another with --out, or give --overwrite", str(out)
        )
    base = load_machine(machine or (DEFAULT_MACHINE if data else f"{DEFAULT_MACHINE}-unfitted"))
    measured = measurements.read_measurements(data or measurements.PUBLISHED)
    names = None if fit is None else series(fit, "--fit", str)
    with terminal.progress_bar("fitting") as progress:
        found = fitting.calibrate(
            measured, base, names, values.integer(graphs, "--graphs", 1, 100), progress
        )
    source = data.name if data else "Woo and Sahni's tables"
    about = (
        f"{base.name}, fitted to {source}"
        if data or machine
        else f"The NCUBE/7, fitted to {source}"
    )
    save_machine(
        report.annotated(found).replace(description=about), out, report.file_comment(found)
    )
    if json:
        terminal.show_json(report.as_json(found))
    else:
        terminal.show(*report.as_tables(found))
    terminal.say("wrote", out)
