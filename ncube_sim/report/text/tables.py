"""The tables of a run and of an experiment."""

from collections.abc import Iterable
from typing import Any

from ncube_sim.backends.runs import Run
from ncube_sim.errors import plural
from ncube_sim.inputs.values import format_size, format_time
from ncube_sim.machine.parameters import Machine
from ncube_sim.outputs import plain
from ncube_sim.report.text.abbreviation import abbreviated
from ncube_sim.report.text.sections import Section
from ncube_sim.runner.result import OWN_RUN, Result
from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import TRIED, Row
from ncube_sim.sweeps.crossovers import unequal_baselines
from ncube_sim.sweeps.results import Results

JSON_VERSION = 1
_MOST_ROWS = 120
_SHORT = 0.005  # seconds; a shorter measured time is mostly Python's warming up, and noise
_COMPUTATION = {
    "measured": "measured on this computer, so times vary from run to run",
    "none": "none was charged, so this is the time of the messages alone",
}


def _doubts(rows: list[Row]) -> list[str]:
    """What is too short or too noisy, among the rows of a summary with measured computation."""
    short = sum(row["time_s"] < _SHORT for row in rows)
    noisy = sum((row["time_s_ci95"] or 0) > row["time_s"] / 4 for row in rows)
    fast = sum((row["efficiency"] or 0) > 1.25 for row in rows)
    cause = "smaller shares fit this computer's caches, or by chance"
    doubts = (
        (short, f"under {format_time(_SHORT)}, which is too short to mean much; use a larger size"),
        (noisy, "uncertain by more than 25%; use more --repeats"),
        (fast, f"faster than p allows, since {cause}"),
    )
    return [f"Of the {len(rows)} times, {count} came out {why}." for count, why in doubts if count]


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
        "peak_memory_bytes": max(run.peak_memory),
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
    rows = [("simulated time" if machine else "measured time", format_time(result.time))]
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
    rows += _run_rows(run, machine)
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
    return pairs_table(f"A run on {plural(len(run.values), 'node')}", rows + _value_rows(run))


def _value_rows(run: Run) -> list[tuple[str, str]]:
    rows = [("values by rank", _brief(run.values))]
    if run.host_value is not None:
        rows.append(("host's value", _brief(run.host_value)))
    return rows


def _run_rows(run: Run, machine: Machine | None, simulated: bool = False) -> list[tuple[str, str]]:
    rows = []
    if (machine or simulated) and run.computation in _COMPUTATION:
        is_short = run.computation == "measured" and run.time < _SHORT
        doubt = "; this time is too short to mean much" if is_short else ""
        rows.append(("computation", _COMPUTATION[run.computation] + doubt))
    rows.append(("messages", f"{run.messages:,} ({format_size(run.bytes)})"))
    room = f" of {format_size(machine.memory)}" if machine and machine.memory else ""
    rows.append(("peak node memory", format_size(max(run.peak_memory, default=0)) + room))
    metrics = run.metrics.items()
    return rows + [(k.removesuffix("_s").replace("_", " "), _metric(k, v)) for k, v in metrics]


def _metric(name: str, value: float) -> str:
    if name.endswith("_s"):
        return format_time(value)
    return f"{value:,}" if isinstance(value, int) else f"{value:.6g}"


def _brief(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) and abs(value) < 10**30:
        return f"{value:,}"
    return abbreviated(value)


def summary_table(results: Results) -> list[Section | str]:
    """An experiment: a row for each setting with its means, then the crossovers and remarks."""
    rows, fastest = results.summary(), results.fastest()
    changing, weak = wording.varied(results.header, rows), wording.is_weak(rows)
    keys = [
        c for c in results.header if c in ("program", "p", *changing) or (c == "n" and rows[0][c])
    ]
    keys.sort(key=lambda column: column == "p")
    chosen = [c for c in results.header if c.startswith("best.") and not c.endswith(TRIED)]
    header = [*map(wording.short, keys), *(c.replace(".", " ") for c in chosen)]
    header += ["time", "scaled speedup" if weak else "speedup", "efficiency", "verified"]
    cells = [
        [*(wording.show(c, row[c]) for c in (*keys, *chosen)), *_figures(row)]
        + (["fastest" if row in fastest else ""] if fastest else [])
        for row in rows[:_MOST_ROWS]
    ]
    runs = max(row["runs"] for row in rows)
    title = plural(len(results), "run")
    if "machine" not in changing and rows[0].get("machine"):
        title += f" on {rows[0]['machine']}"
    if weak and "n_rule" not in changing:
        title += f", with n = {rows[0]['n_rule']}"
    if runs > 1:
        title += f"; means of {runs}, with 95% confidence intervals"
    parts: list[Section | str] = [Section(header + ([""] if fastest else []), cells, title)]
    if len(rows) > _MOST_ROWS:
        parts.append(f"{len(rows) - _MOST_ROWS:,} more rows are in the summary.")
    if found := results.crossovers():
        parts.append(_crossover_table(found))
    if own := sorted({row["program"] for row in rows if row["speedup_against"] == OWN_RUN}):
        parts.append(f"{', '.join(own)}: no baseline, so speedup is against its own p = 1 run.")
    parts += _values_tried(results.header, rows)
    if unequal := unequal_baselines(results.header, rows):
        parts.append(_baselines_remark(unequal, changing))
    if any(row.get("compute") == "measured" for row in rows):
        parts.append(f"Computation was {_COMPUTATION['measured']}.")
        parts += _doubts([row for row in rows if row["compute"] == "measured" and row["time_s"]])
    return parts


def _values_tried(header: list[str], rows: list[Row]) -> list[str]:
    """For each option that was "best", what it was the best of."""
    remarks = []
    for column in (each for each in header if each.endswith(TRIED)):
        own = [row for row in rows if row[column] is not None]
        if own:
            name, last = column.removesuffix(TRIED).replace(".", " "), own[-1]
            remark = f"The {name} is the fastest of {str(last[column]).replace(';', ',')}"
            if any(row[column] != last[column] for row in own):
                where = wording.describe(last, ("program", "n", "p"))
                remark += f" for {where}; the column {column} has the other rows' values"
            remarks.append(remark + ".")
    return remarks


def _baselines_remark(rivals: list[Row], changing: list[str]) -> str:
    own = ["program", *(c for c in changing if c != "program" and not wording.is_shared(c))]
    against = " and ".join(
        f"{wording.describe(row, own)} is measured against {format_time(row['sequential_time_s'])}"
        for row in rivals
    )
    where = wording.describe(rivals[0], (c for c in changing if wording.is_shared(c) and c != "p"))
    return (
        "These programs do not share one baseline, so compare their times and not their speedups: "
        + (f"at {where}, {against}." if where else f"{against}.")
    )


def _crossover_table(found: list[dict[str, Any]]) -> Section:
    rows = [
        (
            f"{wording.short(each['setting'])} = {wording.show(each['setting'], each['at'])}",
            each["faster_below"],
            each["faster_above"],
            wording.describe(each["where"], each["where"]),
        )
        for each in found[:_MOST_ROWS]
    ]
    last = "for" if any(each["where"] for each in found) else ""
    header = "at", "faster below", "faster above", last
    return Section(header, rows, f"{plural(len(found), 'crossover')}, interpolated", 4)


def _figures(row: Row) -> list[str]:
    def mean(column: str, digits: int) -> str:
        spread = row[f"{column}_ci95"]
        shown = "-" if row[column] is None else f"{row[column]:.{digits}f}"
        return shown + ("" if spread is None else f" ±{spread:.{digits}f}")

    time, spread = row["time_s"], row["time_s_ci95"]
    timing = "-" if time is None else format_time(time)
    if time and spread is not None:
        timing += f" ±{spread / time:.1%}"
    checked = f"{row['verified']}/{row['runs']}" if row["verified"] else "-"
    outcome = f"{row['failed']} failed" if row["failed"] else checked
    return [timing, mean("speedup", 2), mean("efficiency", 3), outcome]


def problems(results: Results, column: str) -> list[str]:
    """The first few errors or warnings of an experiment, each with its setting."""
    rows = [row for row in results.summary() if row[column]]
    keys = dict.fromkeys(["program", "n", "p", *wording.varied(results.header, results.summary())])
    lines = [f"{wording.describe(row, keys)}: {row[column]}" for row in rows[:3]]
    more = f"and {plural(len(rows) - 3, 'more setting')}; see the {column} column of results.csv"
    return lines + ([more] if len(rows) > 3 else [])


def pairs_table(title: str, pairs: Iterable[tuple[str, object]]) -> Section:
    """Names and what they stand for."""
    return Section(("", ""), [(name, str(value)) for name, value in pairs], title, left=2)
