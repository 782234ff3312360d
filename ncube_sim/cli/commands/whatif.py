"""`ncube-sim whatif`: what a change to a recorded run would gain."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal
from ncube_sim.errors import InputError

Texts = list[str] | None


def whatif(
    file: Annotated[Path, Argument(metavar="TRACE", help="A trace saved by `run --trace`.")],
    *,
    faster: Annotated[
        Texts, Option(metavar="FILE:LINE=FACTOR", help="That line computes so many times as fast.")
    ] = None,
    balance: Annotated[
        Texts, Option(metavar="FILE:LINE", help="All ranks compute for their mean time there.")
    ] = None,
    without: Annotated[
        Texts, Option(metavar="FILE:LINE", help="That line's messages take no time.")
    ] = None,
    settings: Annotated[
        Texts, Option("--set", metavar="machine.KEY=VALUE", help="Such as machine.alpha=x0.1.")
    ] = None,
    trace: Annotated[Path | None, Option(metavar="FILE", help="Save the changed run.")] = None,
    json: o.Json = False,
    markup: o.Markup,
) -> None:
    """Say what a change would gain, from a saved trace.

    With no change named, it ranks those that would gain most. Changes combine, and each option may
    be given several times. The program is not run again.
    """
    from ncube_sim.inputs.yamlfile import placed
    from ncube_sim.outputs import check_writable
    from ncube_sim.report import whatif as report
    from ncube_sim.trace.files import save_trace, trace_writer

    if trace:
        check_writable(trace, [file])
        trace_writer(trace)
    options, parameters = o.split_settings(settings)
    for name in options:
        cause = f"only the machine can be changed; write machine.{name}, or run the program again"
        raise InputError(cause, f"--set {name}")
    factors: dict[str, Any] = {}
    for text in faster or ():
        line, equals, factor = text.rpartition("=")
        if not (equals and line) or line in factors:
            raise InputError("write each line once, such as cg.py:94=2", f"--faster {text}")
        factors[placed(line, f"--faster {text}")] = factor
    found = report.whatif(
        file,
        faster=factors,
        balance=[placed(line, f"--balance {line}") for line in balance or ()],
        without=[placed(line, f"--without {line}") for line in without or ()],
        machine=parameters,
    )
    if trace:
        save_trace(found.trace, trace)
        terminal.say("wrote", trace)
    if json:
        terminal.show_json(found.figures)
    else:
        terminal.show(*found.sections, markup=markup)
