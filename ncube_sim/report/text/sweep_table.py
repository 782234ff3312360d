"""The tables of an experiment."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from ncube_sim.errors import plural
from ncube_sim.inputs.values import format_time
from ncube_sim.report.text.sections import Section
from ncube_sim.report.text.sweep_grids import grid
from ncube_sim.report.text.sweep_remarks import remarks
from ncube_sim.report.text.tables import metric_text
from ncube_sim.sweeps import winners, wording
from ncube_sim.sweeps.columns import TRIED, Row, printed_columns
from ncube_sim.sweeps.quantities import RATIO, RELATIVE_TO
from ncube_sim.sweeps.results import Results
from ncube_sim.sweeps.winners import GOOD_EFFICIENCY, Contest

Shown = dict[str, Callable[[Row], str]]  # for each heading, what gives a row's cell

_MOST_ROWS = 2000
_DOUBTS = {"": "", "tie": ", a tie", "within noise": "?"}  # as the narrow cells of a grid show them
_EFFICIENT = f"an efficiency of {GOOD_EFFICIENCY:.0%}"


def summary_table(results: Results) -> list[Section | str]:
    """An experiment: the means of its settings, the winners, the crossovers and some remarks."""
    header, rows = results.header, results.summary()
    changing, crossovers = wording.varied(header, rows), results.crossovers()
    parts: list[Section | str] = []
    if len(rows) > _MOST_ROWS:
        parts.append(f"The tables have {_MOST_ROWS:,} of {len(rows):,} settings; see summary.csv.")
    shown, title = rows[:_MOST_ROWS], _title(rows, changing)
    won = winners.winners(header, shown)
    if "n" in changing and "p" in changing:
        parts += _grids(header, shown, title)
        parts += _winner_grids(header, shown, won)
    else:
        parts.append(_list(header, shown, title))
        parts += [_winner_list(header, shown, won)] if won else []
        parts += _efficient_p(header, shown)
    parts += [_crossover_table(crossovers)] if crossovers else []
    tables = [part for part in parts if isinstance(part, Section)]
    cells = (str(cell) for table in tables for row in table.rows for cell in row)
    parts += remarks(header, rows, any(re.search(r"within noise|[\d%]\?", c) for c in cells))
    return [each if isinstance(each, str) else each.without_empty_columns() for each in parts]


def _title(rows: list[Row], changing: list[str]) -> str:
    title = plural(sum(row["runs"] for row in rows), "run")
    if "machine" not in changing and rows[0].get("machine"):
        title += f" on {rows[0]['machine']}"
    if wording.is_weak(rows) and "n_rule" not in changing:
        title += f", with n = {rows[0]['n_rule']}"
    runs = max(row["runs"] for row in rows)
    return title + (f"; means of {runs}" if runs > 1 else "")


def _quantities(header: list[str], rows: list[Row], intervals: bool) -> Shown:
    """Time, speedup and efficiency, and then what this experiment has besides."""
    speedup = "scaled speedup" if wording.is_weak(rows) else "speedup"
    shown: Shown = {
        "time": partial(_time, intervals),
        speedup: partial(_mean, "speedup", 2, intervals),
        "efficiency": partial(_mean, "efficiency", 3, intervals),
    }
    if RATIO in header:
        shown[f"time ÷ {rows[0][RELATIVE_TO]}"] = partial(_mean, RATIO, 3, intervals)
    has_memory = any(row.get("measure_memory") for row in rows)
    more = [*printed_columns(rows[0]), *(["peak_memory_bytes"] if has_memory else [])]
    for column in more:
        name = column.removesuffix("_s").removesuffix("_bytes").replace("_", " ")
        shown[name if name not in shown else column] = partial(_metric, column)
    if "node_hours" in header:
        shown["node-hours"] = lambda row: f"{row['node_hours']:.3g}" if row["node_hours"] else "-"
    return shown


def _time(intervals: bool, row: Row) -> str:
    if (time := row["time_s"]) is None:
        return "-"
    spread = row["time_s_ci95"] if intervals and time else None
    return format_time(time) + ("" if spread is None else f" ±{spread / time:.1%}")


def _mean(column: str, digits: int, intervals: bool, row: Row) -> str:
    spread = row[f"{column}_ci95"] if intervals else None
    shown = "-" if row[column] is None else f"{row[column]:.{digits}f}"
    return shown + ("" if spread is None else f" ±{spread:.{digits}f}")


def _metric(column: str, row: Row) -> str:
    return "-" if row[column] is None else metric_text(column, row[column])


def _setting(column: str, row: Row) -> str:
    return wording.show(column, row[column])


def _chosen(header: list[str]) -> list[str]:
    return [c for c in header if c.startswith("best.") and not c.endswith(TRIED)]


def _verified(row: Row) -> str:
    checked = f"{row['verified']}/{row['runs']}" if row["verified"] else "-"
    return f"{row['failed']} failed" if row["failed"] else checked


def _list(header: list[str], rows: list[Row], title: str) -> Section:
    """A row for each setting."""
    changing, marks = wording.varied(header, rows), dict[int, str]()
    keys = [c for c in header if c in ("program", "p", *changing) or (c == "n" and rows[0][c])]
    keys.sort(key=lambda column: column == "p")
    for contest in winners.fastest(header, rows):
        mark = ", ".join(filter(None, ["fastest", contest.doubt]))
        marks |= {id(row): mark for row in (contest.first, *contest.rivals)}
    shown = [(wording.short(c), partial(_setting, c)) for c in keys]
    shown += [(c.replace(".", " "), partial(_setting, c)) for c in _chosen(header)]
    figures: list[Any] = [*shown, *_quantities(header, rows, intervals=True).items()]
    figures.insert(len(shown) + 3, ("verified", _verified))
    cells = [[*(cell(row) for _, cell in figures), marks.get(id(row), "")] for row in rows]
    if any(row["runs"] > 1 for row in rows):
        title += ", with 95% confidence intervals"
    return Section([*(name for name, _ in figures), ""], cells, title)


def _grids(header: list[str], rows: list[Row], title: str) -> list[Section | str]:
    """A table for each quantity."""
    down = ["program", *(c for c in wording.varied(header, rows) if c not in ("program", "p"))]
    runs, verified, failed = (sum(row[c] for row in rows) for c in ("runs", "verified", "failed"))
    title += f". {'All' if verified == runs else f'{verified:,}'} are verified" if verified else ""
    title += f". {failed:,} failed" if failed else ""
    if runs > len(rows):
        title += ". The 95% confidence intervals are in summary.csv"
    parts: list[Section | str] = [f"{title}."]
    last = {
        "time": ("fastest p", _fastest_p),
        "efficiency": (f"last p at {GOOD_EFFICIENCY:.0%}", _last_p),
    }
    for name, cell in _quantities(header, rows, intervals=False).items():
        if name == "time" or any(cell(row) != "-" for row in rows):
            heading = name[0].upper() + name[1:]
            parts += grid(heading, rows, down, partial(_or_failed, cell), last.get(name))
    for column in _chosen(header):
        own = [row for row in rows if row[column] is not None]
        parts += grid(f"The {column.replace('.', ' ')}", own, down, partial(_setting, column))
    return parts


def _or_failed(cell: Callable[[Row], str], row: Row) -> str:
    return f"{row['failed']} failed" if row["failed"] else cell(row)


def _fastest_p(curve: list[Row]) -> str:
    found = winners.contests(curve, [])
    return f"{found[0].first['p']}{_DOUBTS[found[0].doubt]}" if found else ""


def _last_p(curve: list[Row]) -> str:
    return str(winners.largest_efficient_p(curve) or "none")


def _efficient_p(header: list[str], rows: list[Row]) -> list[Section | str]:
    curves = [c for c in winners.curves_in_p(header, rows) if any(r["efficiency"] for r in c)]
    keys = [column for column in wording.varied(header, rows) if column != "p"]
    if len(curves) == 1 and not keys:
        p = winners.largest_efficient_p(curves[0])
        return [f"The largest p here with {_EFFICIENT} is {p}." if p else f"No p has {_EFFICIENT}."]
    cells = [(wording.describe(curve[0], keys), _last_p(curve)) for curve in curves]
    return [Section(("", "p"), cells, f"The largest p here with {_EFFICIENT}")] if curves else []


def _lead(contest: Contest, intervals: bool) -> str:
    if contest.doubt == "tie":
        return "tie"
    share, low, high, _ = contest.lead
    text = f"{share:.1%}" if share < 0.1 else f"{share:.0%}"
    if intervals and low is not None:
        text += f" ({low:.1%} to {high:.1%})"
    if not intervals:
        return text + _DOUBTS[contest.doubt]
    return ", ".join(filter(None, [text, contest.doubt]))


def _winner_list(header: list[str], rows: list[Row], won: list[Contest]) -> Section:
    own = wording.own_settings(header, rows)
    shared = list(filter(wording.is_shared, wording.varied(header, rows)))
    cells = [
        (
            wording.describe(each.first, shared),
            wording.describe(each.first, own),
            wording.describe(each.others[0], own),
            _lead(each, intervals=True),
        )
        for each in won
    ]
    title = "The fastest program, compared with the next on the same inputs"
    return Section(("at", "fastest", "next", "is slower by"), cells, title, 3)


def _winner_grids(header: list[str], rows: list[Row], won: list[Contest]) -> list[Section]:
    down = [c for c in wording.varied(header, rows) if wording.is_shared(c) and c != "p"]
    by_first, tables = {id(each.first): each for each in won}, []
    for problem, of_problem in wording.by_problem(rows).items():
        own = wording.own_settings(header, of_problem)

        def cell(row: Row, own: list[str] = own) -> str:
            return f"{wording.describe(row, own)} ({_lead(by_first[id(row)], intervals=False)})"

        if firsts := [row for row in of_problem if id(row) in by_first]:
            title = f"The fastest program{problem and f' for {problem}'}"
            tables += grid(f"{title}, and how much slower the next is", firsts, down, cell)
    return tables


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
