"""What is known about the signs of products."""

import sympy as sp

Sign = frozenset[sp.Expr]
"""The factors whose signs multiply to it; -1 may be one. Two equal factors drop out, so `^` multiplies signs."""

POSITIVE: Sign = frozenset()
NEGATIVE: Sign = frozenset([sp.S.NegativeOne])


class Signs:
    """If x/a and a are positive, so is x. This is elimination among linear equations, modulo 2."""

    def __init__(self) -> None:
        self._equations: list[tuple[sp.Expr, Sign]] = []
        self.is_contradictory = False

    def declare_positive(self, sign: Sign) -> None:
        if unknown := (sign := self.reduced(sign)) - NEGATIVE:
            self._equations.append((max(unknown, key=sp.default_sort_key), sign))
        self.is_contradictory |= sign == NEGATIVE

    def reduced(self, sign: Sign) -> Sign:
        for pivot, equation in self._equations:
            if pivot in sign:
                sign ^= equation
        return sign
