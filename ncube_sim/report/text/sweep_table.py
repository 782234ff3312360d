"""The table of an experiment, and the remarks below it."""

from typing import Any

from ncube_sim.errors import plural
from ncube_sim.inputs.values import format_time
from ncube_sim.node.compute import Compute
from ncube_sim.report.text.sections import Section
from ncube_sim.report.text.tables import SHORT_SECONDS, metric_text
from ncube_sim.runner.printed_metrics import TIME
from ncube_sim.runner.result import OWN_RUN
from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import PRINTED, TRIED, Row, printed_columns
from ncube_sim.sweeps.crossovers import unequal_baselines, within_noise
from ncube_sim.sweeps.results import Results

_MOST_ROWS = 120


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
    more = _more_columns(rows)
    header += [
        column.removesuffix("_s").removesuffix("_bytes").replace("_", " ") for column in more
    ]
    unsure = within_noise(results.header, rows)

    def mark(row: Row) -> str:
        if any(row in pair for pair in unsure):
            return "fastest, within noise"
        return "fastest" if row in fastest else ""

    cells = [
        [*(wording.show(c, row[c]) for c in (*keys, *chosen)), *_figures(row)]
        + ["-" if row[column] is None else metric_text(column, row[column]) for column in more]
        + ([mark(row)] if fastest else [])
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
    if unsure or not all(each["significant"] for each in found):
        parts.append(f'Noise could explain the differences marked "within noise". {_way_out(rows)}')
    if TIME in str(rows[0].get(PRINTED)).split():
        parts.append("Each time is the one that the program has printed.")
    if own := sorted({row["program"] for row in rows if row["speedup_against"] == OWN_RUN}):
        parts.append(f"{', '.join(own)}: no baseline, so speedup is against its own p = 1 run.")
    parts += _values_tried(results.header, rows)
    if unequal := unequal_baselines(results.header, rows):
        parts.append(_baselines_remark(unequal, changing))
    return parts + _doubts(rows)


def _more_columns(rows: list[Row]) -> list[str]:
    """What the user has asked for with `--metric` and `--memory`."""
    has_memory = any(row.get("measure_memory") for row in rows)
    return [*printed_columns(rows[0]), *(["peak_memory_bytes"] if has_memory else [])]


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
            f"{wording.short(each['setting'])} = {wording.show(each['setting'], each['at'])}"
            + ("" if each["significant"] else ", within noise"),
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


def _doubts(rows: list[Row]) -> list[str]:
    """What is too short or too noisy, among the rows with measured computation."""
    rows = [row for row in rows if _is_measured(row) and row["time_s"]]
    if not rows:
        return []
    short = sum(row["time_s"] < SHORT_SECONDS and row["compute"] != Compute.STEADY for row in rows)
    noisy = sum((row["time_s_ci95"] or 0) > row["time_s"] / 4 for row in rows)
    fast = sum((row["efficiency"] or 0) > 1.25 for row in rows)
    too_short = f"under {format_time(SHORT_SECONDS)}, which is too short to mean much"
    doubts = (
        (short, f"{too_short}; use a larger size"),
        (noisy, "uncertain by more than 25%; use more --repeats"),
        (
            fast,
            "faster than p allows, since smaller shares fit this computer's caches, or by chance",
        ),
    )
    measured = "Computation was measured on this computer, so times vary from run to run."
    if most := max((row["noise_s"] or 0) / row["time_s"] for row in rows):
        measured += f" Up to {most:.0%} of a time may be noise."
    counts = [
        f"Of the {len(rows)} times, {count} came out {why}." for count, why in doubts if count
    ]
    return [measured, *counts]


def _is_measured(row: Row) -> bool:
    return row.get("compute") in (Compute.MEASURED, Compute.STEADY)


def _way_out(rows: list[Row]) -> str:
    """How to get times with less noise."""
    if all(row.get("compute") == Compute.STEADY for row in rows if row["noise_s"]):
        return "To tell, use a larger input or a quieter computer; or else take them as equal."
    return "To tell, use --compute steady for a script, or count a coroutine's operations."
