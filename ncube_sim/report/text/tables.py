"""The tables of one run."""

from collections.abc import Iterable
from typing import Any

from ncube_sim.backends.runs import Run, noise_of
from ncube_sim.errors import plural
from ncube_sim.inputs.values import format_size, format_time
from ncube_sim.machine.parameters import Machine
from ncube_sim.outputs import plain
from ncube_sim.report.text.abbreviation import abbreviated
from ncube_sim.report.text.sections import Section
from ncube_sim.runner.printed_metrics import WHOLE_TIME
from ncube_sim.runner.result import OWN_RUN, Result
from ncube_sim.sweeps.quantities import peak_bytes

JSON_VERSION = 1
SHORT_SECONDS = 0.005  # a shorter time that is measured once is mostly warming up, and noise


def result_json(result: Result, machine: Machine, measured: bool = False) -> dict[str, Any]:
    """What `--json` prints for one run."""
    run = result.run
    whole = result.summary is result.answer
    return {
        "program": result.program,
        "n": result.n,
        "p": result.p,
        "time_s": result.time,
        "sequential_time_s": result.sequential_time,
        "speedup": result.speedup,
        "efficiency": result.efficiency,
        "messages": run.messages,
        "bytes": run.bytes,
        "fits_memory": run.fits_memory,
        "verified": result.verified,
        **({"rounds": run.metrics["rounds"]} if "rounds" in run.metrics else {}),
        "answer": plain(result.summary),
        **({"values": plain(run.values)} if whole and result.verified is None else {}),
        "speedup_against": result.speedup_against,
        "no_speedup_because": result.no_speedup_because,
        "peak_memory_bytes": peak_bytes(run),
        "ranks_that_fit": _ranks_that_fit(run, machine),
        "noise_s": run.noise,
        "metrics": plain(run.metrics),
        "seed": result.seed,
        "options": plain(result.options),
        "tried": plain(result.tried),
        "machine": None if measured else machine.name,
        "backend": "mpi" if measured else "sim",
        "warnings": run.warnings,
        "computation": "measured" if measured else run.computation,
        "format_version": JSON_VERSION,
    }


def result_table(result: Result) -> Section:
    """One run: simulated on its machine or, without one, measured on real processes."""
    machine, title = result.machine, result.title
    run = result.run
    kind = "printed" if WHOLE_TIME in run.metrics else "simulated" if machine else "measured"
    rows = [(f"{kind} time", format_time(result.time))]
    if result.speedup is not None and result.sequential_time is not None:
        own = "its own run at p = 1, as it has no baseline"
        basis = own if result.speedup_against == OWN_RUN else "the sequential baseline"
        against = f"against {basis} ({format_time(result.sequential_time)})"
        rows.append(("speedup", f"{result.speedup:.2f}, {against}"))
        rows.append(("efficiency", f"{result.efficiency:.3f}"))
    elif result.no_speedup_because:
        rows.append(("speedup", f"none, since {result.no_speedup_because}"))
    for name, values in result.tried.items():
        among = ", ".join(map(str, values))
        rows.append((f"best {name}", f"{result.options[name]}, the fastest of {among}"))
    rows += _run_rows(run, machine, is_script=not result.has_answer)
    if not result.has_answer:
        return pairs_table(title, rows)
    if result.summary is not result.answer:
        rows += [(name.replace("_", " "), _brief(value)) for name, value in result.summary.items()]
    elif result.verified is None and any(value is not None for value in run.values[1:]):
        rows += _value_rows(run)
    else:
        rows.append(("answer", _brief(result.answer)))
    verified = "yes" if result.verified else "no verifier is defined"
    if result.fails_on:
        verified = f"on this input, but the program fails on the hard input '{result.fails_on}'"
    rows.append(("verified", verified))
    return pairs_table(title, rows)


def run_table(run: Run) -> Section:
    """What `simulate` gave."""
    rows = [("simulated time", format_time(run.time)), *_run_rows(run, None, simulated=True)]
    return pairs_table(f"A run on {plural(len(run.values), 'rank')}", rows + _value_rows(run))


def _value_rows(run: Run) -> list[tuple[str, str]]:
    rows = [("values by rank", _brief(run.values))]
    if run.host_value is not None:
        rows.append(("host's value", _brief(run.host_value)))
    return rows


def _run_rows(
    run: Run, machine: Machine | None, simulated: bool = False, is_script: bool = False
) -> list[tuple[str, str]]:
    rows = []
    if (machine or simulated) and run.computation == "none":
        rows.append(("computation", "none was charged, so this is the time of the messages alone"))
    if (noise := noise_of(run)) and run.time:
        rows.append(("computation", "measured on this computer, so times vary from run to run"))
        doubt = f"up to {run.noise / run.time:.0%} of the time"
        rows.append(("noise", doubt + (f"; {noise.advice}" if run.noise > run.time / 3 else "")))
    rows.append(("messages", f"{run.messages:,} ({format_size(run.bytes)})"))
    if (peak := peak_bytes(run)) is None:
        rows.append(("memory", "not measured; --memory measures it"))
    else:
        room = f" of {format_size(machine.memory)}" if machine and machine.memory else ""
        word = "rank" if is_script or (machine and machine.ranks_per_node > 1) else "node"
        rows.append((f"peak {word} memory", format_size(peak) + room))
    if (
        is_script
        and machine
        and machine.memory
        and (count := _ranks_that_fit(run, machine)) is not None
    ):
        whole = format_size(machine.memory * machine.ranks_per_node)
        fit = f"{count:,} in a node's {whole}, without the memory of Python and its libraries"
        rows.append(("ranks that fit", fit))
    metrics = run.metrics.items()
    return rows + [(k.removesuffix("_s").replace("_", " "), metric_text(k, v)) for k, v in metrics]


def _ranks_that_fit(run: Run, machine: Machine) -> int | None:
    """How many ranks like the largest one fit in the memory of a node."""
    peak = peak_bytes(run)
    return machine.memory * machine.ranks_per_node // peak if peak and machine.memory else None


def metric_text(name: str, value: float) -> str:
    """A number, with the unit that its name ends in."""
    if name.endswith("_s"):
        return format_time(value)
    if name == "peak_memory_bytes":
        return format_size(value)
    return f"{value:,}" if isinstance(value, int) else f"{value:.6g}"


def _brief(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) and abs(value) < 10**30:
        return f"{value:,}"
    return abbreviated(value)


def pairs_table(title: str, pairs: Iterable[tuple[str, object]]) -> Section:
    """Names and what they stand for."""
    return Section(("", ""), [(name, str(value)) for name, value in pairs], title, left=2)
