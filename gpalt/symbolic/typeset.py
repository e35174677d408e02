"""Typeset a formula in the order it was written, broken into lines, with chosen parts boxed.

SymPy's printer reorders terms and never breaks a line, so a printed formula would neither be
recognisable nor fit the page. Formulas here are text in SymPy's syntax, walked as a Python tree.
"""

import ast
import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.printing.str import StrPrinter

Span = tuple[int, int]

# Widths are estimates in ems. This many fill a phone's screen once the site has scaled them to fit.
LINE_WIDTH = 27.0
# A bracket no wider than this is kept on one line.
_UNBROKEN_WIDTH = 15.0
_FUNCTIONS = {"log": r"\log", "exp": r"\exp", "In": r"\operatorname{In}", "uppergamma": r"\Gamma"}


@dataclass(frozen=True)
class _Piece:
    tex: str
    width: float
    is_tall: bool = False
    break_depth: int | None = None
    """If a line may start here: how many brackets are open."""


def typeset(text: str, names: Mapping[str, str], left: str = "", boxed: Sequence[Span] = ()) -> str:
    r"""LaTeX for ``left text``. `names` gives each name's LaTeX, with ``#`` for each index.

    >>> print(typeset("a*x[i]/2 - 1", {"a": r"\alpha", "x": "x_{#}"}, boxed=[(9, 10)]))
    \frac{\alpha x_{i}}{2} \mathbin{\boxed{-}} 1
    """
    pieces = _Typesetter(text, names, boxed).pieces(ast.parse(text, mode="eval").body)
    lines = _lines([_Piece(left, _width_of(left)), *pieces] if left else pieces)
    if len(lines) == 1:
        return lines[0]
    return "\\begin{aligned} & " + r" \\ & \qquad ".join(lines) + " \\end{aligned}"


def typeset_expression(
    expression: sp.Expr | list[sp.Expr], names: Mapping[str, str] | None = None, left: str = ""
) -> str:
    """The same for any SymPy expression, or for a list of terms to be added in that order."""
    printer = _Placeholders(names or {})
    terms = expression if isinstance(expression, list) else [expression]
    first, *rest = (printer.doprint(_signs_outside(term)) for term in terms)
    text = first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest)
    return typeset(text, printer.names, left)


def _signs_outside(expression: sp.Expr) -> sp.Expr:
    """A minus sign straight after a summation sign would read as a subtraction."""
    return sp.sympify(expression).replace(
        lambda part: isinstance(part, sp.Sum) and part.function.as_coeff_Mul()[0].is_negative,
        lambda total: -sp.Sum(-total.function, *total.limits),
    )


class _Placeholders(StrPrinter):
    """Prints what `typeset` understands, and hides all else behind names."""

    def __init__(self, names: Mapping[str, str]) -> None:
        super().__init__()
        self.names = dict(names)
        self._given = set(names)

    def _print(self, expr: sp.Basic, **kwargs: object) -> str:
        understood = (sp.Add, sp.Mul, sp.Pow, sp.Rational, sp.Sum, sp.Product, sp.exp, sp.log, sp.Tuple)
        name = str(expr.base if isinstance(expr, sp.Indexed) else expr) if isinstance(expr, sp.Basic) else None
        if name is None or isinstance(expr, understood) or name in self._given:
            return str(super()._print(expr, **kwargs))
        key = f"_{len(self.names)}"
        own = {symbol: self.names[str(symbol)] for symbol in expr.atoms(sp.Symbol) if str(symbol) in self._given}
        self.names[key] = sp.latex(expr, symbol_names={s: tex for s, tex in own.items() if "#" not in tex})
        return key

    def _print_IndexedBase(self, expr: sp.IndexedBase) -> str:
        return str(expr)


class _Typesetter:
    def __init__(self, text: str, names: Mapping[str, str], boxed: Sequence[Span]) -> None:
        self.text, self.names, self.boxed = text, names, boxed
        self.depth, self.in_script, self.in_box = 0, False, False

    def pieces(self, node: ast.expr) -> list[_Piece]:
        if self._is_boxed(node):
            return [self._box([node])]
        match node:
            case ast.Constant(value=value):
                return [_Piece(str(value), 0.5 * len(str(value)))]
            case ast.Name(id=name):
                return [_Piece(tex := self.names.get(name, name), _width_of(tex))]
            case ast.Subscript(value=ast.Name(id=name), slice=index):
                tex = self.names[name]
                for part in index.elts if isinstance(index, ast.Tuple) else [index]:
                    tex = tex.replace("#", self._script(part).tex, 1)
                return [_Piece(tex, _width_of(tex))]
            case ast.UnaryOp(operand=operand):
                return [self._sign("-", node.col_offset, is_leading=True), *self._factor(operand)]
            case ast.BinOp(op=ast.Add() | ast.Sub(), left=left, right=right):
                position = left.end_col_offset or 0
                position += re.search(r"[-+]", self.text[position:]).start()  # type: ignore[union-attr]
                following = self._factor(right) if _is_sum(right) else self.pieces(right)
                return [*self.pieces(left), self._sign(self.text[position], position), *following]
            case ast.BinOp(op=ast.Mult()):
                return self._product(_factors(node))
            case ast.BinOp(op=ast.Div(), left=left, right=right):
                return self._fraction(left, right)
            case ast.BinOp(op=ast.Pow(), left=left, right=right):
                is_plain = isinstance(left, ast.Name | ast.Subscript | ast.Constant)
                return _raised(self.pieces(left) if is_plain else self._bracketed(left), self._script(right))
            case ast.Call(func=ast.Name(id=name)):
                return self._call(name, node)
        raise ValueError(f"cannot typeset {ast.unparse(node)}")

    def _call(self, name: str, node: ast.Call) -> list[_Piece]:
        argument = node.args[0]
        if name in ("Sum", "Product"):
            signs = [self._big_operator(name, limits) for limits in reversed(node.args[1:])]
            return [*signs, *self._factor(argument, may_be_operator=True)]
        if name == "exp" and (exponent := self._script(argument)).width < 5 and not exponent.is_tall:
            return _raised([_Piece("e", 0.5)], exponent)
        if name == "sqrt":
            inside = _joined(self.pieces(argument))
            return [replace(inside, tex=rf"\sqrt{{{inside.tex}}}", width=inside.width + 1)]
        if name == "factorial":
            return [*self._factor(argument), _Piece("!", 0.3)]
        tex = self.names.get(name) or _FUNCTIONS[name]
        function = _Piece(rf"\boxed{{{tex}}}" if self._is_boxed(node.func) else tex, 1.6)
        if len(node.args) == 2:
            first, second = (self._script(part) for part in node.args)
            return [function, _Piece(f"({first.tex}, {second.tex})", first.width + second.width + 1.2)]
        is_plain = name != "exp" and isinstance(argument, ast.Name | ast.Subscript)
        return [function, *(self.pieces(argument) if is_plain else self._bracketed(argument))]

    def _big_operator(self, name: str, limits: ast.expr) -> _Piece:
        assert isinstance(limits, ast.Tuple)
        tex = r"\sum" if name == "Sum" else r"\prod"
        is_boxed, was_in_box = self._is_boxed(limits), self.in_box
        self.in_box |= is_boxed
        if limits.elts:
            index, first, last = (self._script(part).tex for part in limits.elts)
            tex += f"_{{{index}={first}}}^{{{last}}}"
        self.in_box = was_in_box
        return _Piece(rf"\boxed{{{tex}}}" if is_boxed else tex, 1.7 + 0.7 * is_boxed, is_tall=True)

    def _product(self, factors: list[ast.expr]) -> list[_Piece]:
        pieces: list[_Piece] = []
        for is_boxed, group in itertools.groupby(factors, self._is_boxed):
            nodes = list(group)
            runs = [[self._box(nodes, as_factors=True)]] if is_boxed else map(self._placed(factors), nodes)
            for run in runs:
                if pieces and run[0].tex[0].isdigit():
                    pieces.append(_Piece(r"\cdot", 0.7))
                if pieces and run[0].break_depth is None:
                    pieces.append(_Piece("", 0, break_depth=self.depth + 2))
                pieces += run
        return pieces

    def _placed(self, factors: list[ast.expr]) -> Callable[[ast.expr], list[_Piece]]:
        def place(node: ast.expr) -> list[_Piece]:
            if isinstance(node, ast.UnaryOp) and node is not factors[0]:
                return self._bracketed(node)
            pieces = self._factor(node, may_be_operator=node is factors[-1])
            is_open_log = isinstance(node, ast.Call) and len(pieces) == 2 and pieces[0].tex == r"\log"
            # Without brackets, "log a b" would read as the logarithm of a product.
            return (
                [pieces[0], _Piece(f"({pieces[1].tex})", pieces[1].width + 0.8)]
                if is_open_log and node is not factors[-1]
                else pieces
            )

        return place

    def _fraction(self, top: ast.expr, bottom: ast.expr) -> list[_Piece]:
        if self.in_script:
            below = self._bracketed(bottom) if len(_factors(bottom)) > 1 else self._factor(bottom)
            return [*self._factor(top), _Piece("/", 0.5), *below]
        above, below = self.pieces(top), self.pieces(bottom)
        sign = [above.pop(0)] if above[0].tex == "-" and not _is_sum(top) else []
        numerator, denominator = _joined(above), _joined(below)
        if numerator.width > LINE_WIDTH * 0.6:
            reciprocal = _Piece(rf"\frac{{1}}{{{denominator.tex}}}", denominator.width + 0.4, True)
            if _is_sum(top) or numerator.is_tall or numerator.tex[0].isdigit():
                return [reciprocal, *self._bracketed(top)]
            return [*sign, reciprocal, *above]
        width = max(numerator.width, denominator.width) + 0.4
        return [*sign, _Piece(rf"\frac{{{numerator.tex}}}{{{denominator.tex}}}", width, is_tall=True)]

    def _factor(self, node: ast.expr, may_be_operator: bool = True) -> list[_Piece]:
        is_operator = isinstance(node, ast.Call) and ast.unparse(node.func) in ("Sum", "Product")
        return self._bracketed(node) if _is_sum(node) or (is_operator and not may_be_operator) else self.pieces(node)

    def _bracketed(self, node: ast.expr) -> list[_Piece]:
        self.depth += 1
        inside = self.pieces(node)
        self.depth -= 1
        is_tall = any(piece.is_tall for piece in inside)
        opening, closing = (
            "[]" if is_tall and any(piece.break_depth is not None for piece in inside[1:]) and _is_sum(node) else "()"
        )
        # Sized by hand, since \left and \right cannot span lines.
        size = (
            r"\bigg"
            if is_tall
            else r"\big"
            if any("(" in p.tex or "^" in p.tex for p in inside) and not self.in_script
            else ""
        )
        ends = (f"{size}l{opening}", f"{size}r{closing}") if size else (opening, closing)
        if _joined(inside).width <= _UNBROKEN_WIDTH:
            inside = [replace(piece, break_depth=None) for piece in inside]
        return [_Piece(ends[0], 0.5, is_tall), *inside, _Piece(ends[1], 0.5, is_tall)]

    def _script(self, node: ast.expr) -> _Piece:
        was_in_script, self.in_script = self.in_script, True
        piece = _joined(self.pieces(node))
        self.in_script = was_in_script
        return replace(piece, width=0.62 * piece.width)

    def _sign(self, sign: str, position: int, is_leading: bool = False) -> _Piece:
        is_boxed = not self.in_box and any(start <= position < end for start, end in self.boxed)
        tex = rf"\mathbin{{\boxed{{{sign}}}}}" if is_boxed else sign
        return _Piece(tex, 1.2 + 0.7 * is_boxed, break_depth=None if is_leading else self.depth)

    def _is_boxed(self, node: ast.expr) -> bool:
        return not self.in_box and any(a <= node.col_offset and (node.end_col_offset or 0) <= b for a, b in self.boxed)

    def _box(self, nodes: list[ast.expr], as_factors: bool = False) -> _Piece:
        self.in_box = True
        inside = _joined(self._product(nodes) if as_factors else self.pieces(nodes[0]))
        self.in_box = False
        return replace(inside, tex=rf"\boxed{{{inside.tex}}}", width=inside.width + 0.7)


def _is_sum(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)


def _factors(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        return _factors(node.left) + _factors(node.right)
    return [node]


def _joined(pieces: Sequence[_Piece]) -> _Piece:
    tex = " ".join(piece.tex for piece in pieces if piece.tex)
    return _Piece(tex, sum(piece.width for piece in pieces), any(piece.is_tall for piece in pieces))


def _raised(base: list[_Piece], exponent: _Piece) -> list[_Piece]:
    last = base[-1]
    tex = f"{{{last.tex}}}" if "^" in last.tex else last.tex
    return [*base[:-1], replace(last, tex=f"{tex}^{{{exponent.tex}}}", width=last.width + exponent.width)]


def _width_of(tex: str) -> float:
    glyphs = re.sub(
        r"[{}_^ ]", "", re.sub(r"\\[a-zA-Z]+", "x", re.sub(r"\\(frac|left|right|bar|operatorname)", "", tex))
    )
    return 0.58 * len(glyphs) * (0.8 if "_" in tex else 1)


def _lines(pieces: list[_Piece]) -> list[str]:
    """Fill lines greedily, breaking where the fewest brackets are open."""
    lines: list[str] = []
    while True:
        room = LINE_WIDTH - (2 if lines else 0)
        ends = list(itertools.accumulate(piece.width for piece in pieces))
        breaks = [
            n for n, piece in enumerate(pieces) if piece.break_depth is not None and n > 1 and ends[n - 1] <= room
        ]
        if ends[-1] <= room or not breaks:
            return [*lines, _joined(pieces).tex]
        cut = min(breaks, key=lambda n: (ends[n - 1] < 0.3 * room, pieces[n].break_depth, -n))
        lines.append(_joined(pieces[:cut]).tex)
        starter = pieces[cut]
        pieces = [replace(starter, tex="{}" + (starter.tex or r"\times"), width=1.2), *pieces[cut + 1 :]]
