"""Check a log-likelihood and a claim that are typed as text, for the command and for the browser."""

import ast
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from gpalt.errors import InputError
from gpalt.symbolic import parsing
from gpalt.symbolic.check import Check, check_without_limit
from gpalt.symbolic.checker.claim import refuse_unusable

_PARTS = ("the log-likelihood", "the claim")


@dataclass(frozen=True)
class Typed:
    """The last four are names with commas between them."""

    loglik: str
    claim: str
    by: str
    positive: str = ""
    real: str = ""
    whole: str = ""

    def check(self) -> Check:
        return check_without_limit(*self.parsed)

    @cached_property
    def parsed(self) -> tuple[sp.Expr, sp.Expr, tuple[sp.Symbol, ...]]:
        """The log-likelihood, the claim and the variables."""
        texts, trees = [], []
        for part, text in zip(_PARTS, (self.loglik, self.claim), strict=True):
            with _naming(part):
                texts.append(parsing.normalised(text))
                trees.append(parsing.tree_of(texts[-1]))
                _Uses(trees[-1:])
        uses, by = _Uses(trees), _listed("the variables", self.by)
        names, data = self._vocabulary(uses, by)
        formulas = []
        for part, text in zip(_PARTS, texts, strict=True):
            with _naming(part):
                formulas.append(parsing.built(text, names, data))
        if subscripted := [name for name in by if name in data and name not in names]:
            raise InputError(f"{subscripted[0]} has a subscript, and a variable to differentiate by can have none")
        variables = tuple(names.get(name, sp.Symbol(parsing.shown(name))) for name in by)
        return *refuse_unusable(formulas[0], formulas[1], variables), variables

    def _vocabulary(self, uses: "_Uses", by: list[str]) -> tuple[dict[str, sp.Expr], dict[str, sp.IndexedBase]]:
        declared: dict[str, dict[str, bool]] = {}
        for fact, listed in [("positive", self.positive), ("real", self.real), ("integer", self.whole)]:
            for name in _listed("the declared names", listed):
                declared.setdefault(name, {})[fact] = True
        # x_i is x[i], x_ki is x[k, i], and x_r is x[r] once x is known to be data.
        split = {name: name.rpartition("_")[::2] for name in uses.alone - set(by) if re.fullmatch(r".+_.+", name)}
        places = {name: [tail] if tail in uses.indices else list(tail) for name, (_, tail) in split.items()}
        places = {name: letters for name, letters in places.items() if set(letters) <= uses.indices}
        subscripted = uses.subscripted | {split[name][0] for name in places}
        places |= {name: [tail] for name, (stem, tail) in split.items() if stem in subscripted and tail in uses.limits}
        if unknown := sorted(set(declared) - uses.alone - subscripted):
            raise InputError(f"{parsing.shown(unknown[0])} is declared, but is in neither formula")
        for name in sorted(uses.alone - set(by) - uses.indices):
            if len(name) == 2 and name[1] in uses.indices and not subscripted:
                raise InputError(f"there are no data: if {name} is a datum, write {name[0]}[{name[1]}]")
        constants = {"pi": sp.pi, "e": sp.E, "oo": sp.oo, "inf": sp.oo} | ({"E": sp.E} if uses.only_raised("E") else {})
        names = {name: sp.Symbol(parsing.shown(name), **declared.get(name, {})) for name in uses.alone}
        names |= {name: constants[name] for name in uses.alone & set(constants) - {*by, *declared, *uses.indices}}
        data = {name: sp.IndexedBase(parsing.shown(name), **declared.get(name, {})) for name in subscripted}
        names |= {name: data[split[name][0]][tuple(names[i] for i in letters)] for name, letters in places.items()}
        return names, data


class _Uses:
    """How the formulas use each name."""

    def __init__(self, trees: list[ast.expr]) -> None:
        self.nodes = [node for tree in trees for node in ast.walk(tree)]
        calls = [node for node in self.nodes if isinstance(node, ast.Call)]
        stems = [node.value for node in self.nodes if isinstance(node, ast.Subscript)]
        ranges = [limits for call in calls for limits in parsing.index_and_limits(call)]
        attached = {*stems, *(call.func for call in calls)}
        self.alone = {node.id for node in self.nodes if isinstance(node, ast.Name) and node not in attached}
        self.subscripted = {node.id for node in stems if isinstance(node, ast.Name)}
        self.indices = {ast.unparse(index) for index, _, _ in ranges}
        self.limits = {end.id for _, *ends in ranges for end in ends if isinstance(end, ast.Name)}

    def only_raised(self, name: str) -> bool:
        """Whether it only stands under symbolic exponents, as Euler's number would and an energy would not."""
        powers = [node for node in self.nodes if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow)]
        bases = {power.left for power in powers if not isinstance(power.right, ast.Constant)}
        return all(node in bases for node in self.nodes if isinstance(node, ast.Name) and node.id == name)


def _listed(what: str, text: str) -> list[str]:
    with _naming(what):
        return parsing.normalised(text).replace(",", " ").split()


@contextmanager
def _naming(part: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in {part}, {error}") from None
