"""Choosing a few terms that give some values, exactly if that is possible."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim.analysis.formula.terms import Sum, Term, all_terms, simple_fraction, value_of

Floats = NDArray[np.float64]

EXACT = 1e-6  # a smaller relative error comes from rounding
_MOST_EXACT_TERMS, _MOST_APPROXIMATE_TERMS = 5, 3
_KEPT = 4000  # of the best sets of terms of one size, to which one more term is then added
_WORTH_A_TERM = 0.5  # in an approximate fit, a further term must halve the error
_CLOSE_ENOUGH = 0.01


def fit(n: Floats, p: Floats, values: Floats, scale: Floats) -> Sum:
    """The fewest terms that give the values exactly; or else a few that come close.

    An approximate fit measures each error against `scale`, the value of the run's whole time.
    """
    if not values.any():
        return {}
    terms = all_terms(len(set(n)) > 1, len(set(p)) > 1)
    columns = np.column_stack([term.at(n, p) for term in terms])
    sizes = np.maximum(values, values[values > 0].min())
    for sets, errors in _best_sets(columns / sizes[:, None], values / sizes, _MOST_EXACT_TERMS):
        exact = [each for each, error in zip(sets, errors, strict=True) if error < EXACT / 10]
        for chosen in sorted(exact, key=lambda each: sum(terms[i].complexity for i in each)):
            found = _solved(terms, chosen, columns / sizes[:, None], values / sizes)
            if not _may_be_chance(found, len(set(n)), len(set(p))):
                return {term: float(simple_fraction(c) or c) for term, c in found.items()}
    close = _approximate(terms, columns / scale[:, None], values / scale)
    whole = {term: float(round(c)) for term, c in close.items() if round(c)}
    # Whole coefficients are better if they are exact for half of the runs, and the rest contend.
    are_often_exact = whole and np.isclose(value_of(whole, n, p), values, EXACT).mean() >= 0.5
    return whole if are_often_exact else close


def _may_be_chance(found: Sum, sizes: int, node_counts: int) -> bool:
    """Three terms in p can often be bent through four values of p, but not with simple numbers."""
    odd = [term for term, c in found.items() if not simple_fraction(c)]
    same_n = Counter((term.n, term.log_n) for term in found)
    same_p = Counter((term.p, term.log_p) for term in found)
    return any(
        same_n[term.n, term.log_n] > max(1, node_counts - 2)
        or same_p[term.p, term.log_p] > max(1, sizes - 2)
        for term in odd
    )


def _is_steady(found: Sum) -> bool:
    """Is each negative term outweighed, as in n − n/p? Others cancel only on the runs."""

    def outweighs(larger: Term, term: Term) -> bool:
        same_n = (larger.n, larger.log_n) == (term.n, term.log_n)
        grows_faster = same_n and larger.p > term.p and not term.log_p
        return grows_faster and found[larger] > -0.9 * found[term]

    return all(c > 0 or any(outweighs(t, term) for t in found) for term, c in found.items())


def _approximate(terms: list[Term], columns: Floats, wanted: Floats) -> Sum:
    best: Sum = {}
    least = np.inf
    for sets, errors in _best_sets(columns, wanted, _MOST_APPROXIMATE_TERMS, fewest=1):
        # Complexity counts a little, so that noise cannot choose an odd term over a plain one.
        prices = errors * 1.1 ** np.array([sum(terms[i].complexity for i in s) for s in sets])
        for index in np.argsort(prices)[:500]:
            found = _solved(terms, sets[index], columns, wanted)
            if _is_steady(found):
                if errors[index] < _WORTH_A_TERM * least:
                    best, least = found, errors[index]
                break
        if least < _CLOSE_ENOUGH:
            break
    return {term: float(f"{c:.4g}") for term, c in best.items()}


def _solved(terms: list[Term], chosen: Sequence[int], columns: Floats, wanted: Floats) -> Sum:
    used = columns[:, list(chosen)]
    lengths = np.linalg.norm(used, axis=0)
    coefficients = np.linalg.lstsq(used / lengths, wanted, rcond=None)[0] / lengths
    return {terms[i]: float(c) for i, c in zip(chosen, coefficients, strict=True)}


def _best_sets(
    columns: Floats, wanted: Floats, most: int, fewest: int = 0
) -> Iterator[tuple[list[tuple[int, ...]], Floats]]:
    """For 1, 2, ... terms: the sets of columns that fit best, with their root mean square errors.

    Each round adds every column to each of the best sets of the round before. There are always
    two runs more than terms, since that few terms would fit any values.
    """
    units = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    sets: list[tuple[int, ...]] = [()]
    for size in range(1, max(fewest, min(most, len(wanted) - 2)) + 1):
        batches = (sets[i : i + 200] for i in range(0, len(sets), 200))
        flat = np.concatenate([_errors_with_one_more(units, wanted, b) for b in batches]).ravel()
        found: dict[tuple[int, ...], float] = {}
        count = min(size * _KEPT, flat.size - 1)
        for index in np.argpartition(flat, count)[: count + 1].tolist():
            row, column = divmod(index, units.shape[1])
            if np.isfinite(flat[index]):
                found[tuple(sorted((*sets[row], column)))] = flat[index]
        if not (sets := sorted(found, key=found.__getitem__)[:_KEPT]):
            return
        yield sets, np.array([found[each] for each in sets])


def _errors_with_one_more(units: Floats, wanted: Floats, sets: list[tuple[int, ...]]) -> Any:
    """The error of each set with each further column; infinite if that column adds nothing."""
    chosen = units.T[np.array(sets, int)].transpose(0, 2, 1)
    bases = np.linalg.qr(chosen)[0] if sets[0] else chosen
    rest = wanted - (bases @ (wanted @ bases)[:, :, None])[:, :, 0]
    new = units - bases @ (bases.transpose(0, 2, 1) @ units)
    lengths = (new * new).sum(1)
    steps = (rest[:, None, :] @ new)[:, 0] / np.maximum(lengths, 1e-300)
    new *= -steps[:, None, :]
    new += rest[:, :, None]
    return np.where(lengths > 1e-14, np.sqrt((new * new).mean(1)), np.inf)
