"""The isoefficiency function that follows from a formula."""

from fractions import Fraction

from ncube_sim.analysis.formula.terms import SUPERSCRIPTS, Sum, Term


def isoefficiency_of(computation: Sum, *overheads: Sum) -> str | None:
    """How the work W must grow with p to hold the efficiency; None if the formula cannot say.

    W is the fastest growing part of the computation that divides by p. Every other term, times p,
    is overhead. W must keep up with each of those, and the one that asks for most decides.
    """
    shared = [t for t, c in computation.items() if c > 0 and t.p == -1 and t.n and not t.log_p]
    if not shared:
        return None
    work = max(shared, key=lambda term: (term.n, term.log_n))
    terms = [t for each in (computation, *overheads) for t, c in each.items() if c > 0]
    needs = [_need(work, term) for term in terms if term not in shared]
    return max([(0, Fraction(1), Fraction(0), "W = Θ(p)"), *needs])[-1]


def _need(work: Term, overhead: Term) -> tuple[int, Fraction, Fraction, str]:
    """A rank for comparing, the powers of p and of log p, and the words."""
    zero, of_p = Fraction(0), overhead.p + 1
    if overhead.n < work.n:
        # From n^A log^C n = n^a log^c n · p^b log^d p, where log n grows as log p does.
        scale = Fraction(work.n, work.n - overhead.n)
        power = of_p * scale
        logs = (overhead.log_p + overhead.log_n - work.log_n) * scale + work.log_n
        factors = f"{_power('p', power)} {_power('log', logs) + ' p' if logs else ''}"
        return 0, power, logs, f"W = Θ({factors.strip()})"
    if (overhead.n, overhead.log_n) <= (work.n, work.log_n) and (of_p, overhead.log_p) <= (0, 0):
        return 0, zero, zero, ""  # it costs a fixed share of the work at most
    if (overhead.n, overhead.log_n) >= (work.n, work.log_n):
        return 3, zero, zero, "none, since an overhead grows as fast as the work, and with p too"
    if of_p == 0 and overhead.log_p == 1:
        text = "W = Θ(p^K log p), where K grows with the efficiency and with the overhead's cost"
        return 1, zero, zero, text
    return 2, zero, zero, "W grows faster than any power of p"


def _power(name: str, exponent: Fraction) -> str:
    return name + SUPERSCRIPTS.get(str(exponent), f"^{float(exponent):.3g}")
