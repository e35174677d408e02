"""Random data sets and parameter values at which to try a formula.

Symbols seldom say what they stand for, so a witness keeps to the narrowest reading: positive values, 0 or 1 for an
indicator, fewer failures than units, failures before the stop time. A proof must survive the widest.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import sympy as sp

from gpalt.symbolic.checker.evaluation import NoValue, Values
from gpalt.symbolic.checker.names import Name, name_of
from gpalt.symbolic.checker.roles import Roles


@dataclass(frozen=True)
class Domain:
    """Which conventions the values keep."""

    starts_at_zero: bool = False
    """The inspection before the first, ``t[0]``, is at time 0."""
    in_order: bool = False
    """Order statistics and inspection times rise, and no datum passes the stop time."""
    typed: bool = False
    """Indicators are 0 or 1, and counts are whole and fit into the sample."""
    positive: bool = True


NARROW_TO_WIDE = (Domain(True, True, True), Domain(False, True, True), Domain(typed=True), Domain())
WIDEST = Domain(positive=False)


def points(roles: Roles, domain: Domain, how_many: int) -> Iterator[Values]:
    for attempt in range(how_many):
        yield cache(_Point(roles, domain, attempt).value)


class _Point:
    """The first attempts are small and round, for a reader with a calculator. Later ones vary more."""

    def __init__(self, roles: Roles, domain: Domain, attempt: int) -> None:
        self.roles, self.domain, self.attempt = roles, domain, attempt
        draw = random.Random(f"{domain} {attempt}")
        self.is_sorted = attempt < 6 or draw.random() < 0.5
        self.bands = {name: self._band(name, draw) for name in roles.names}
        # Most logarithms refuse a negative value, so only a few names change sign at once.
        few = draw.sample(roles.names, min(len(roles.names), draw.choice([1, 1, 2, 3])))
        signed = [name for name in roles.names if name in roles.signed and attempt > 2]
        self.signed = {name for name in signed if attempt % 2 or draw.random() < 0.5}
        self.signed |= set() if domain.positive else set(few)
        self.has_zeros = not domain.positive and attempt % 3 == 0

    def value(self, symbol: sp.Expr) -> sp.Rational:
        name = name_of(symbol)
        for retry in range(30):
            draw = random.Random(f"{symbol} {self.domain} {self.attempt} {retry}")
            value = self._conventional(symbol, draw) if retry < 10 else None
            if value is None:
                value = self._free(symbol, draw)
            if _is_allowed(name, value := -abs(value) if name.is_nonpositive else value):
                return value
        raise NoValue(f"no value was found that suits the assumptions on {name}")

    def _conventional(self, symbol: sp.Expr, draw: random.Random) -> sp.Rational | None:
        name, roles = name_of(symbol), self.roles
        if not self.domain.typed:
            return sp.Integer(draw.randint(0, 6 if name.is_Symbol else 3)) if name in roles.limits else None
        if name in roles.indicators:
            return sp.Integer((self.attempt + sum(symbol.indices)) % 2 if self.attempt < 4 else draw.randint(0, 1))
        if name in roles.sizes:
            return sp.Integer(self._size(name, draw))
        if name in roles.limits:
            return sp.Integer(2 if self.attempt < 2 else draw.randint(1, 3))
        if name in roles.counts:
            return sp.Integer(draw.randint(self.attempt < 2 or name.is_Symbol, 3))
        if self.domain.starts_at_zero and name in roles.inspections and symbol.indices[-1] == 0:
            return sp.S.Zero
        if self.domain.in_order and name in roles.stop_times:
            latest = max(unit * most for unit, _, most in (self.bands[time] for time in roles.times))
            return sp.ceiling(latest) + draw.randint(1, 2)
        return None

    def _free(self, symbol: sp.Expr, draw: random.Random) -> sp.Rational:
        name = name_of(symbol)
        unit, least, most = (sp.S.One, 1, 6) if name.is_integer else self.bands[name]
        if symbol is not name and (self.is_sorted or (self.domain.in_order and name in self.roles.ordered)):
            width = max(1, (most - least + 1) // 6)
            step = least + int(symbol.indices[-1]) * width + draw.randrange(width)
        else:
            step = draw.randint(least, most)
        if name in self.signed and self.has_zeros and draw.random() < 0.5:
            return sp.S.Zero
        return unit * step * (-1 if name in self.signed and draw.random() < 0.7 else 1)

    def _band(self, name: Name, draw: random.Random) -> tuple[sp.Rational, int, int]:
        """A unit, and the least and the most multiples of it."""
        tenth, whole = sp.Rational(1, 10), (sp.S.One, 1, 6)
        # Whole data suit lives and counts alike.
        if self.attempt < 8 and not name.is_Symbol:
            return whole
        if self.attempt < 3:
            return tenth, 12, 29
        bands = [(tenth, 1, 9), (tenth, 3, 29), (tenth, 3, 29), (tenth, 30, 90), (sp.S.One, 1, 4), (sp.S.Half, 1, 6)]
        if self.attempt % 4 == 3:
            bands = [whole, (sp.S.One, 1, 3), (sp.S.Half, 1, 6)]
        elif self.attempt > 8:
            bands += [
                (landmark / 4, 1, 12) for landmark in draw.sample(self.roles.landmarks, bool(self.roles.landmarks))
            ]
        if self.attempt > 60:
            bands += [(sp.Integer(100), 1, 9), (tenth**2, 1, 9), (tenth**4, 1, 9)]
        return draw.choice(bands)

    def _size(self, name: Name, draw: random.Random) -> int:
        """Small where it ends a sum, and otherwise large enough for all that is taken from it."""
        roles = self.roles
        if roles.whole_sample not in (None, name):
            return draw.randint(1, 3) if roles.whole_sample in roles.limits else 3 if name in roles.limits else 8
        if name in roles.limits:
            return 3 if self.attempt < 4 else draw.randint(3, 5)
        return draw.randint(30, 34) if roles.has_groups else draw.randint(9, 12)


@cache
def _is_allowed(name: Name, value: sp.Rational) -> bool:
    return all(getattr(value, f"is_{fact}") == holds for fact, holds in name.assumptions0.items())
