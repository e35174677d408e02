"""Prove that two formulas with sums over data are equal, whatever the data.

The terms of both are sorted by the sums that they stand under, and written in letters as ratios of polynomials. Under
each sum they are multiplied out and cancelled. What is left must not depend on the data; it is added up and handed to
the sum outside. The proof succeeds if nothing is left at the end.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from gpalt.symbolic.checker.claim import summed_logs
from gpalt.symbolic.checker.letters import Letters, multiplied_out
from gpalt.symbolic.checker.names import KINKS, Name, name_of, real_names
from gpalt.symbolic.checker.sums import Indices, Ranges, counted_from_one, terms_under_sums

Terms = tuple[sp.Expr, ...]

_MOST_CASES = 8


@dataclass(frozen=True)
class Reduction:
    """Terms that add up to `total`."""

    terms: Terms
    total: sp.Expr
    denominator: sp.Expr = sp.S.One
    numerators: Terms = ()
    """The terms times their common denominator, multiplied out."""
    cases: tuple[tuple[sp.Expr, tuple[int, int]], ...] = ()
    """Letters with two values, all of which give this total."""
    by_identity: bool = False
    """Whether it takes an identity among special functions, which SymPy's simplifier supplied."""


@dataclass(frozen=True)
class Step:
    """The claim minus the true formula, under one set of sums."""

    ranges: tuple[tuple[sp.Symbol, sp.Expr, sp.Expr], ...]
    """Each sum as (index, first, last), outermost first."""
    written: tuple[Terms, Terms]
    """The terms of the claim, and those of the true formula."""
    alike: Terms
    """Those that both have."""
    expanded: tuple[Terms, Terms]
    """The others in letters, multiplied out."""
    carried: Terms
    """What the sums inside left over."""
    shared: int
    """How many pairs of these then cancel."""
    reductions: tuple[Reduction, ...]
    added_up: tuple[tuple[sp.Expr, sp.Symbol, sp.Expr], ...]
    """Each remainder, the index that it is summed over, and its sum."""


@dataclass(frozen=True)
class Proof:
    """The steps from the innermost sums outward."""

    steps: tuple[Step, ...]
    letters: tuple[tuple[sp.Symbol, sp.Expr], ...]
    recounted: bool
    """Whether the sums were first made to start at 1."""
    assumed_positive: tuple[Name, ...]


def prove_zero(expression: sp.Expr) -> Proof | None:
    return prove_equal(expression, sp.S.Zero)


def prove_equal(
    claimed: sp.Expr, derived: sp.Expr, model: sp.Expr = sp.S.Zero, variables: tuple[sp.Symbol, ...] = ()
) -> Proof | None:
    """A proof that the two are equal wherever they and the `model` are real and defined, or None.

    >>> i, n = sp.symbols("i n", integer=True)
    >>> a, x = sp.Symbol("a"), sp.IndexedBase("x")
    >>> total = sp.Sum(sp.log(a * x[i]), (i, 1, n))
    >>> prove_equal(total, n * sp.log(a) + sp.Sum(sp.log(x[i]), (i, 1, n))) is not None
    True
    """
    real = real_names(claimed, derived, model)
    undeclared = {twin for name, twin in real.items() if name.is_real is None}
    indices = Indices()
    *sides, model = (indices.standardised(summed_logs(part.xreplace(real))) for part in (claimed, derived, model))
    positive = sorted({part for e in (*sides, model) for part in _must_be_positive(e)}, key=_simplest_first)
    back = {twin: name for name, twin in real.items()}

    def attempts(assumed: list[sp.Expr]) -> Iterator[_Attempt]:
        letters = Letters(indices, (real[variable] for variable in variables))
        for expression in [*assumed, *positive]:
            letters.declare_positive(expression)
        names = sorted({back[name_of(symbol)] for symbol in assumed}, key=str)
        for attempt in _arrangements(sides, letters):
            attempt.back, attempt.assumed = back, tuple(names)
            yield attempt
        # The sign of a power is the one thing for which undeclared symbols may be taken as positive.
        bases = sp.Tuple(*letters.doubtful_bases)
        doubtful = [symbol for symbol in bases.atoms(sp.Symbol, sp.Indexed) if name_of(symbol) in undeclared]
        kinks = sp.Tuple(*sides).atoms(*KINKS)
        if not assumed and (doubtful := [s for s in doubtful if not any(kink.has(s) for kink in kinks)]):
            yield from attempts(sorted(doubtful, key=str))

    failed = []
    for attempt in attempts([]):
        if proof := attempt.run(with_identities=False):
            return proof
        failed.append(attempt)
    # SymPy's simplifier is slow, so it comes last.
    return next(filter(None, (a.run(with_identities=True) for a in failed if a.letters.has_special_functions)), None)


def _must_be_positive(part: sp.Expr) -> Iterator[sp.Expr]:
    """What stands under a logarithm or a root. In a Piecewise, that holds only for one branch."""
    if isinstance(part, sp.log) or (part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer):
        yield part.args[0]
    if not isinstance(part, sp.Piecewise | sp.Integral):
        for argument in part.args:
            yield from _must_be_positive(argument)


def _simplest_first(expression: sp.Expr) -> tuple[int, str]:
    return sp.count_ops(expression), str(expression)


def _arrangements(sides: list[sp.Expr], letters: Letters) -> Iterator["_Attempt"]:
    """The sums as they stand; then counted from 1; then as letters, which suits products and ratios of sums."""
    sorted_terms = [list(terms_under_sums(side)) for side in sides]
    yield _Attempt(sorted_terms, letters, recounted=False)
    recounted = [letters.indices.standardised(counted_from_one(side)) for side in sides]
    usable = not any(side.has(sp.nan, sp.zoo) for side in recounted)
    if usable and len(letters.indices.limits) > 0:
        yield _Attempt([list(terms_under_sums(side)) for side in recounted], letters, recounted=True)
    if any(term.has(sp.Sum) for terms in sorted_terms for _, term in terms):
        for version in [sides, recounted][: 1 + usable]:
            yield _Attempt([[(frozenset(), side)] for side in version], letters, recounted=version is recounted)


class _Attempt:
    def __init__(self, sides: list[list[tuple[Ranges, sp.Expr]]], letters: Letters, recounted: bool) -> None:
        self.sides, self.letters, self.recounted = sides, letters, recounted
        self.back: dict[Name, Name] = {}
        self.assumed: tuple[Name, ...] = ()

    def run(self, with_identities: bool) -> Proof | None:
        carried: dict[Ranges, list[sp.Expr]] = {ranges: [] for side in self.sides for ranges, _ in side}
        steps = []
        while carried:
            ranges = max(carried, key=lambda under: (len(under), sorted(map(str, under))))
            if (step := self._step(ranges, carried.pop(ranges), with_identities)) is None:
                return None
            for _, index, total in step.added_up:
                carried.setdefault(ranges - {index}, []).extend(multiplied_out(total))
            steps.append(step)
        return _for_reading(Proof(tuple(steps), (), self.recounted, self.assumed), self.letters, self.back)

    def _step(self, ranges: Ranges, carried: list[sp.Expr], with_identities: bool) -> Step | None:
        limits = self.letters.indices.limits
        claimed, derived = (tuple(term for under, term in side if under == ranges) for side in self.sides)
        alike = Counter(claimed) & Counter(derived)
        others = (sp.Add(*(Counter(side) - alike).elements()) for side in (claimed, derived))
        ours, theirs = (tuple(multiplied_out(self.letters.rational(side))) for side in others)
        if sp.Tuple(*ours, *theirs).has(sp.nan, sp.zoo):
            return None
        shared, left = _cancel_pairs([*ours, *carried, *(-term for term in theirs)])
        reductions = [_reduce(group, self.letters) for group in _independent_groups(left, self.letters)]
        sums = [(r, self._add_up(r.total, ranges)) for r in reductions if r.total != 0]
        if stuck := [reduction for reduction, total in sums if total is None]:
            remainder = self.letters.restore(sp.Add(*(reduction.total for reduction in stuck)))
            if not with_identities or sp.simplify(remainder) != 0:
                return None
            reductions.append(Reduction(tuple(r.total for r in stuck), sp.S.Zero, by_identity=True))
        listed = tuple((index, *limits[index]) for index in limits if index in ranges)
        added_up = tuple(total for _, total in sums if total)
        written, expanded = (claimed, derived), (ours, theirs)
        return Step(
            listed, written, tuple(alike.elements()), expanded, tuple(carried), shared, tuple(reductions), added_up
        )

    def _add_up(self, summand: sp.Expr, ranges: Ranges) -> tuple[sp.Expr, sp.Symbol, sp.Expr] | None:
        """The closed form over one index, if the summand holds no data of that index and is a polynomial in it."""
        limits = self.letters.indices.limits
        needed = set().union(*(end.free_symbols for index in ranges for end in limits[index]))
        for index in (index for index in reversed(limits) if index in ranges and index not in needed):
            inside_letters = self.letters.depends_on(sp.Tuple(*(summand.free_symbols - {index})))
            if (
                index not in inside_letters
                and summand.is_polynomial(index)
                and not sp.Tuple(*limits[index]).has(sp.oo, -sp.oo)
            ):
                first, last = map(self.letters.rational, limits[index])
                ends = sp.Dummy(), sp.Dummy()
                powers = sp.Poly(summand, index).terms() if summand.has(index) else [((0,), summand)]
                total = sp.Add(*(factor * sp.summation(index**n, (index, *ends)) for (n,), factor in powers))
                return summand, index, total.xreplace(dict(zip(ends, (first, last), strict=True)))
        return None


def _cancel_pairs(terms: list[sp.Expr]) -> tuple[int, list[sp.Expr]]:
    left: Counter[sp.Expr] = Counter()
    for term in terms:
        left[-term if left[-term] else term] += -1 if left[-term] else 1
    return (len(terms) - left.total()) // 2, list(left.elements())


def _independent_groups(terms: list[sp.Expr], letters: Letters) -> Iterable[list[sp.Expr]]:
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


def _reduce(terms: list[sp.Expr], letters: Letters) -> Reduction:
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


def _for_reading(proof: Proof, letters: Letters, back: dict[Name, Name]) -> Proof:
    """The proof in the user's own symbols, with a name for each letter that is longer than log x or x**a."""
    used: set[sp.Expr] = set()
    _mapped(proof.steps, lambda expression: used.update(expression.free_symbols))
    taken = {str(name).partition("_")[0].rstrip("0123456789") for name in back.values()}
    stem = next(name for name in ("u", "v", "w", "z", "q", "zz") if name not in taken)
    own = back | {index: sp.Symbol(index.name, integer=True) for index in letters.indices.limits}
    shown = dict(own)
    defined: list[tuple[sp.Symbol, sp.Expr]] = []
    for letter, meaning in ((letter, meaning) for letter, meaning in letters.meaning.items() if letter in used):
        shown[letter] = meaning.xreplace(own)
        if not (meaning.args[0] if isinstance(meaning, sp.log | sp.Pow) else meaning).is_Atom:
            defined.append((name := sp.Symbol(f"{stem}{len(defined) + 1}"), shown[letter]))
            shown[letter] = name
    steps = _mapped(proof.steps, lambda expression: expression.xreplace(shown))
    return Proof(steps, tuple(defined), proof.recounted, proof.assumed_positive)


def _mapped(part: Any, change: Callable[[sp.Expr], Any]) -> Any:
    if isinstance(part, Step | Reduction):
        return type(part)(*(_mapped(value, change) for value in vars(part).values()))
    if isinstance(part, tuple):
        return tuple(_mapped(item, change) for item in part)
    return change(part) if isinstance(part, sp.Basic) else part
