"""Add up terms that are ratios of polynomials in letters, in pieces small enough to follow with a pencil."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable

import sympy as sp

from gpalt.symbolic.checker.letters import Letters
from gpalt.symbolic.checker.steps import Reduction

_MOST_CASES = 8


def cancel_pairs(terms: list[sp.Expr]) -> tuple[int, list[sp.Expr]]:
    left: Counter[sp.Expr] = Counter()
    for term in terms:
        left[-term if left[-term] else term] += -1 if left[-term] else 1
    return (len(terms) - left.total()) // 2, list(left.elements())


def independent_groups(terms: list[sp.Expr], letters: Letters) -> Iterable[list[sp.Expr]]:
    """Terms can cancel only if they share their powers of each letter that stands in no bracket."""
    brackets = [factor for term in terms for factor in sp.Mul.make_args(term) if not factor.as_base_exp()[0].is_Atom]
    entangled = sp.Tuple(*brackets).free_symbols | set(letters.cases)
    present = sp.Tuple(*terms).free_symbols
    entangled |= sp.Tuple(
        *(part for flag in present for pair in letters.when_zero.get(flag, {}).items() for part in pair)
    ).free_symbols
    groups = defaultdict(list)
    for term in terms:
        groups[sp.Mul(*(f for f in sp.Mul.make_args(term) if f.free_symbols - entangled))].append(term)
    return groups.values()


def added(terms: list[sp.Expr], letters: Letters) -> Reduction:
    """Add the terms over their common denominator."""
    lowest: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for base, power in (factor.as_base_exp() for term in terms for factor in sp.Mul.make_args(term)):
        if not base.is_Number:
            lowest[base] = min(lowest[base], power)
    denominator = sp.Mul(*(base**-power for base, power in lowest.items()))
    numerators = tuple(part for term in terms for part in sp.Add.make_args(sp.expand(term * denominator)))
    total = _lowest_terms(sp.Add(*numerators) / denominator) if len(terms) > 1 else terms[0]
    cases = {letter: letters.cases[letter] for letter in sorted(total.free_symbols & set(letters.cases), key=str)}
    if 0 < len(cases) <= _MOST_CASES and (common := _in_every_case(total, cases, letters)) is not None:
        return Reduction(tuple(terms), common, denominator, numerators, tuple(cases.items()))
    return Reduction(tuple(terms), total, denominator, numerators)


def _in_every_case(total: sp.Expr, cases: dict[sp.Dummy, tuple[int, int]], letters: Letters) -> sp.Expr | None:
    """The one value that the total has whichever values these letters take, if it has one."""
    usual = total.xreplace({letter: sp.Integer(values[0]) for letter, values in cases.items()})
    for values in itertools.product(*cases.values()):
        setting = dict(zip(cases, map(sp.Integer, values), strict=True))
        gap = total.xreplace(setting) - usual
        for letter in (letter for letter in cases if setting[letter] == 0):
            gap = gap.xreplace(letters.when_zero.get(letter, {}))
        if gap.has(sp.nan, sp.zoo) or _lowest_terms(gap) != 0:
            return None
    return _lowest_terms(usual)


def _lowest_terms(rational: sp.Expr) -> sp.Expr:
    return rational if rational == 0 else sp.factor(sp.cancel(rational))
