"""Tables and remarks as Markdown and as LaTeX, for a report or a paper."""

import re
from collections.abc import Iterable, Sequence

from ncube_sim.outputs import printable
from ncube_sim.report.text.sections import Section

_LATEX = {each: "\\" + each for each in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "*": "{*}", "√": r"$\surd$"}
_LATEX |= {"α": r"$\alpha$", "µ": r"$\mu$", "±": r"$\pm$", "×": r"$\times$", "·": r"$\cdot$"}
_LATEX |= {"÷": r"$\div$"}
_LATEX |= {"²": "$^2$", "³": "$^3$", "−": "$-$", "–": "--", "Θ": r"$\Theta$", "≈": r"$\approx$"}


def as_markdown(parts: Iterable[Section | str]) -> str:
    """Each table has its title in bold above it."""

    def text(cell: object) -> str:
        return re.sub(r"([\\|*_<`\[])", r"\\\1", _one_line(cell))

    def table(section: Section) -> str:
        header, rows, title, left = section
        sides = [":--" if index < left else "--:" for index in range(len(header))]
        lines = [map(text, header), sides, *(map(text, row) for row in rows)]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"**{text(title)}**\n\n{body}" if title else body

    return "\n\n".join(text(part) if isinstance(part, str) else table(part) for part in parts)


def as_latex(parts: Iterable[Section | str]) -> str:
    """Each table is a `tabular` that needs no package. Titles and remarks become comments."""

    def line(cells: Sequence[object]) -> str:
        texts = ("".join(_LATEX.get(c, c) for c in _one_line(cell)) for cell in cells)
        return " & ".join(texts) + r" \\"

    def table(section: Section) -> str:
        header, rows, title, left = section
        sides = "".join("l" if index < left else "r" for index in range(len(header)))
        lines = [f"% {_one_line(title)}"] if title else []
        lines += [rf"\begin{{tabular}}{{{sides}}}", r"\hline"]
        lines += [line(header), r"\hline"] if any(header) else []
        return "\n".join([*lines, *map(line, rows), r"\hline", r"\end{tabular}"])

    return "\n\n".join(f"% {_one_line(p)}" if isinstance(p, str) else table(p) for p in parts)


def _one_line(cell: object) -> str:
    return " ".join(printable(cell).split())
