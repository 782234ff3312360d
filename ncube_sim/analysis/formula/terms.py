"""The terms that a formula is made of, and the ways to write them."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

import numpy as np

_P_POWERS = tuple(map(Fraction, ("0", "-1", "1", "-1/2", "1/2", "-1/3", "-2/3", "1/3", "2", "-2")))
_DENOMINATORS = 64 * 9 * 5  # the denominator of a simple fraction divides this
SUPERSCRIPTS = {"1": "", "2": "²", "3": "³"}


class Term(NamedTuple):
    """n^n · p^p · log2(n)^log_n · log2(p)^log_p."""

    n: int = 0
    p: Fraction = Fraction(0)
    log_n: int = 0
    log_p: int = 0

    def at(self, n: Any, p: Any) -> Any:
        """Its value, for numbers or arrays."""
        n, p = np.asarray(n, float), np.asarray(p, float)
        return n**self.n * p ** float(self.p) * np.log2(n) ** self.log_n * np.log2(p) ** self.log_p

    @property
    def complexity(self) -> float:
        """Of two formulas that fit equally well, the one with less of this is chosen."""
        return self.n / 2 + _P_POWERS.index(self.p) / 3 + self.log_n + 0.8 * self.log_p


Sum = Mapping[Term, float]  # the coefficient of each term


def all_terms(n_varies: bool, p_varies: bool) -> list[Term]:
    """Every term that may be used, the simplest first."""
    of_n = product(range(4), range(2)) if n_varies else [(0, 0)]
    of_p = list(product(_P_POWERS, range(3))) if p_varies else [(Fraction(0), 0)]
    terms = (Term(n, p, log_n, log_p) for n, log_n in of_n for p, log_p in of_p)
    return sorted(terms, key=lambda term: term.complexity)


def value_of(terms: Sum, n: Any, p: Any) -> Any:
    """The value of a sum."""
    return sum((c * term.at(n, p) for term, c in terms.items()), np.zeros(np.broadcast(n, p).shape))


def simple_fraction(number: float) -> Fraction | None:
    """The fraction with a small denominator that the number equals, if there is one."""
    near = Fraction(round(number * _DENOMINATORS), _DENOMINATORS)
    small = near and near.denominator <= 64
    return near if small and abs(near - number) < min(1e-4, 1e-7 * abs(number)) else None


def as_python(terms: Sum) -> str:
    """An expression in `n`, `p`, `log2` and `sqrt`."""

    def power(name: str, exponent: Fraction) -> str:
        if exponent == Fraction(1, 2):
            return f"sqrt({name})"
        whole = exponent.denominator == 1
        return name if exponent == 1 else f"{name}**{exponent if whole else f'({exponent})'}"

    def write(coefficient: float, term: Term) -> str:
        above, below = _factors(term, power, "log2({})")
        number = [] if coefficient == 1 and above else [f"{coefficient:.12g}"]
        return "*".join(number + above) + "".join(f"/{each}" for each in below)

    return _joined(terms, write, "-")


def as_text(terms: Sum) -> str:
    """As a textbook would write it, such as `8n/√p + 2·log2(p)`."""

    def power(name: str, exponent: Fraction) -> str:
        if exponent == Fraction(1, 2):
            return f"√{name}"
        return name + SUPERSCRIPTS.get(str(exponent), f"^({exponent})")

    def write(coefficient: float, term: Term) -> str:
        above, below = _factors(term, power, "log2({})")
        number, divisor = _number(coefficient, bool(above))
        gap = "·" if number and above and above[0].startswith("log") else ""
        top, under = number + gap + "·".join(above), "".join(divisor + below)
        if divisor and below:
            return f"{top}/({under})"
        return f"{top}/{under}" if under else top

    return _joined(terms, write, "−")


def as_latex(terms: Sum) -> str:
    """For LaTeX's mathematics mode."""

    def power(name: str, exponent: Fraction) -> str:
        if exponent == Fraction(1, 2):
            return rf"\sqrt{{{name}}}"
        name = f"({name})" if len(name) > 1 and exponent != 1 else name
        return name if exponent == 1 else f"{name}^{{{exponent}}}"

    def write(coefficient: float, term: Term) -> str:
        above, below = _factors(term, power, r"\log_2 {}")
        number, divisor = _number(coefficient, bool(above))
        mantissa, _, exponent = number.partition("e")
        number = rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else number
        top = r"\,".join(filter(None, [number, *above]))
        return rf"\frac{{{top}}}{{{' '.join(divisor + below)}}}" if divisor or below else top

    return _joined(terms, write, "-")


def _number(coefficient: float, has_factors: bool) -> tuple[str, list[str]]:
    """A coefficient as its numerator, which is empty for a needless 1, and any denominator."""
    fraction = simple_fraction(coefficient)
    if fraction is None or (fraction.denominator > 1 and fraction.numerator > 32):
        return f"{coefficient:.{8 if fraction else 4}g}", []
    top = "" if fraction.numerator == 1 and has_factors else str(fraction.numerator)
    return top, [str(fraction.denominator)] if fraction.denominator > 1 else []


def _factors(
    term: Term, power: Callable[[str, Fraction], str], log: str
) -> tuple[list[str], list[str]]:
    """The factors above and below the fraction bar."""
    names = "n", "p", log.format("n"), log.format("p")
    exponents = Fraction(term.n), term.p, Fraction(term.log_n), Fraction(term.log_p)
    pairs = list(zip(names, exponents, strict=True))
    return [power(x, e) for x, e in pairs if e > 0], [power(x, -e) for x, e in pairs if e < 0]


def _joined(terms: Sum, write: Callable[[float, Term], str], minus: str) -> str:
    """The terms that are added come first, and the fastest growing first among those."""
    ordered = sorted(terms, key=lambda t: (terms[t] < 0, -t.n, -t.log_n, -t.p, -t.log_p))
    text = "".join(f" {minus if terms[t] < 0 else '+'} {write(abs(terms[t]), t)}" for t in ordered)
    return text.removeprefix(" + ").strip() or "0"
