"""Tables for the terminal. Every cell is plain text, whatever brackets a name has in it."""

import dataclasses
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from ncube_sim.errors import plural
from ncube_sim.inputs.values import format_size, format_time
from ncube_sim.machine.parameters import Machine
from ncube_sim.outputs import for_console, plain
from ncube_sim.program.result import OWN_RUN, Result
from ncube_sim.report.text import wording
from ncube_sim.sweeps.columns import Row
from ncube_sim.sweeps.results import Results

JSON_VERSION = 1
_MOST_ROWS = 120
_COMPUTATION = {
    "measured": "measured on this computer, so times vary from run to run",
    "none": "none was charged, so this is the time of the messages alone",
}


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "", left: int = 1
) -> Table:
    """A table whose first `left` columns are words and the rest figures."""
    heading = Text(for_console(title), style="bold") if title else None
    built = Table(
        title=heading,
        title_justify="left",
        box=box.SIMPLE_HEAD if any(header) else None,
        show_header=any(header),
        show_edge=False,
        pad_edge=False,
        collapse_padding=any(header),
        min_width=min(len(title), 79),
    )
    for index, name in enumerate(header):
        justify: Any = "left" if index < left else "right"
        built.add_column(Text(for_console(name)), justify=justify, overflow="fold")
    for row in rows:
        built.add_row(*(Text(for_console(cell)) for cell in row))
    return built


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
        "peak_memory_bytes": max(run.peak_memory),
        "metrics": plain(run.metrics),
        "seed": result.seed,
        "options": plain(result.options),
        "machine": None if measured else machine.name,
        "backend": "mpi" if measured else "sim",
        "warnings": run.warnings,
        "computation": "measured" if measured else run.computation,
        "format_version": JSON_VERSION,
    }


def run_title(program: str, n: int | None, p: int, options: Mapping[str, Any], machine: str) -> str:
    """`balanced, n = 256, p = 16 on ncube7`."""
    settings = ", ".join(
        f"{k} = {v}" for k, v in {"n": n, "p": p, **options}.items() if v not in (None, "")
    )
    return f"{program}, {settings} on {machine}"


def result_table(
    result: Result, title: str, machine: Machine | None, answers: bool = True
) -> Table:
    """One run: simulated on `machine` or, without one, measured on real processes."""
    run = result.run
    rows = [("simulated time" if machine else "measured time", format_time(result.time))]
    if result.speedup is not None and result.sequential_time is not None:
        own = "its own run at p = 1, as it has no baseline"
        basis = own if result.speedup_against == OWN_RUN else "the sequential baseline"
        rows.append(
            (
                "speedup",
                f"{result.speedup:.2f}, against {basis} ({format_time(result.sequential_time)})",
            )
        )
        rows.append(("efficiency", f"{result.efficiency:.3f}"))
    if machine and run.computation in _COMPUTATION:
        rows.append(("computation", _COMPUTATION[run.computation]))
    rows.append(("messages", f"{run.messages:,} ({format_size(run.bytes)})"))
    room = f" of {format_size(machine.memory)}" if machine and machine.memory else ""
    rows.append(("peak node memory", format_size(max(run.peak_memory)) + room))
    rows += [
        (name.removesuffix("_s").replace("_", " "), _metric(name, v))
        for name, v in run.metrics.items()
    ]
    if not answers:
        return table(("", ""), rows, title, left=2)
    if result.summary is not result.answer:
        rows += [(name.replace("_", " "), _brief(value)) for name, value in result.summary.items()]
    elif result.verified is None and any(value is not None for value in run.values[1:]):
        rows.append(("values by rank", _brief(run.values)))
        rows += [("host's value", _brief(run.host_value))] * (run.host_value is not None)
    else:
        rows.append(("answer", _brief(result.answer)))
    rows.append(("verified", "yes" if result.verified else "no verifier is defined"))
    return table(("", ""), rows, title, left=2)


def _metric(name: str, value: float) -> str:
    if name.endswith("_s"):
        return format_time(value)
    return f"{value:,}" if isinstance(value, int) else f"{value:.6g}"


def _brief(value: Any) -> str:
    if isinstance(value, str | bool):
        return {True: "yes", False: "no"}[value] if isinstance(value, bool) else value[:300]
    if isinstance(value, int) and abs(value) < 10**30:
        return f"{value:,}"
    shortener = reprlib.Repr()
    shortener.maxlist = shortener.maxdict = 8
    shortener.maxstring = shortener.maxother = 70
    return shortener.repr(value if dataclasses.is_dataclass(value) else plain(value, keep_nan=True))


def summary_table(results: Results) -> list[Table | str]:
    """An experiment: a row for each setting, with means and 95% intervals, and then remarks."""
    rows = results.summary()
    changing = wording.varied(results.header, rows)
    keys = [
        c for c in results.header if c in ("program", "p", *changing) or (c == "n" and rows[0][c])
    ]
    keys.sort(key=lambda column: column == "p")
    chosen = [column for column in results.header if column.startswith("best.")]
    header = [*map(wording.short, keys), *(c.replace(".", " ") for c in chosen)]
    cells = [
        [*(wording.show(c, row[c]) for c in (*keys, *chosen)), *_figures(row)]
        for row in rows[:_MOST_ROWS]
    ]
    runs = max(row["runs"] for row in rows)
    title = f"{plural(len(results), 'run')}"
    title += (
        f" on {rows[0]['machine']}" if "machine" not in changing and rows[0].get("machine") else ""
    )
    title += f"; means of {runs}, with 95% confidence intervals" * (runs > 1)
    built = table([*header, "time", "speedup", "efficiency", "verified"], cells, title)
    remarks = [f"{len(rows) - _MOST_ROWS:,} more rows are in summary.csv."] * (
        len(rows) > _MOST_ROWS
    )
    if own := sorted({row["program"] for row in rows if row["speedup_against"] == OWN_RUN}):
        remarks.append(f"{', '.join(own)}: no baseline, so speedup is against its own p = 1 run.")
    if any(row.get("compute") == "measured" for row in rows):
        remarks.append(f"Computation was {_COMPUTATION['measured']}.")
    return [built, *remarks]


def _figures(row: Row) -> list[str]:
    def mean(column: str, digits: int) -> str:
        spread = row[f"{column}_ci95"]
        shown = "-" if row[column] is None else f"{row[column]:.{digits}f}"
        return shown + ("" if spread is None else f" ±{spread:.{digits}f}")

    checked = f"{row['verified']}/{row['runs']}" if row["verified"] else "-"
    return [
        "-" if row["time_s"] is None else format_time(row["time_s"]),
        mean("speedup", 2),
        mean("efficiency", 3),
        f"{row['failed']} failed" if row["failed"] else checked,
    ]


def problems(results: Results, column: str) -> list[str]:
    """The first few errors or warnings of an experiment, each with its setting."""
    rows = [row for row in results.summary() if row[column]]
    keys = dict.fromkeys(["program", "n", "p", *wording.varied(results.header, results.summary())])
    lines = [f"{wording.describe(row, keys)}: {row[column]}" for row in rows[:3]]
    more = f"and {plural(len(rows) - 3, 'more setting')}; see the {column} column of results.csv"
    return lines + [more] * (len(rows) > 3)


def pairs_table(title: str, pairs: Mapping[str, object]) -> Table:
    """Names and what they stand for."""
    return table(("", ""), pairs.items(), title, left=2)
