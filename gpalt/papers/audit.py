"""Compute the verdict on a printed formula.

``correct``: proved equal to the derived formula, just as printed. ``notation``: proved equal once
its readings are applied. ``wrong``: a witness shows a difference even then. Otherwise ``undecided``.
"""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import sympy as sp

from gpalt.console import for_console
from gpalt.errors import InputError
from gpalt.papers import layouts, targets
from gpalt.papers.notation import Notation
from gpalt.papers.numeric import lookup
from gpalt.papers.printed import Abbreviation, Edit, Printed, edited
from gpalt.symbolic import parsing
from gpalt.symbolic.checker.claim import Claim, with_exact_numbers
from gpalt.symbolic.checker.evaluation import Values
from gpalt.symbolic.checker.names import names_in
from gpalt.symbolic.checker.proof import prove_zero
from gpalt.symbolic.checker.verdict import Check, decide
from gpalt.symbolic.checker.wording import Style, describe_proof, describe_witness
from gpalt.symbolic.typeset import Span, typeset, typeset_expression

_ORDINARY_FUNCTIONS = ("exp", "log", "In", "sqrt", "factorial")


@dataclass(frozen=True, eq=False)
class Setting:
    """What is needed to read a paper's formulas and to try them on numbers."""

    paper: str
    notation: Notation
    abbreviations: Mapping[str, Abbreviation]
    point: Mapping[sp.Symbol, str]
    """Values of the parameters, and of any other free symbols, at which to look for a witness."""


@dataclass(frozen=True, repr=False, eq=False)
class Finding:
    """The audit of one printed formula. Everything is computed when first asked for."""

    setting: Setting
    printed: Printed

    @property
    def paper(self) -> str:
        return self.setting.paper

    @property
    def equation(self) -> str:
        return self.printed.equation

    @property
    def kind(self) -> str:
        return self.printed.target.kind

    @cached_property
    def verdict(self) -> str:
        if self._literal is not None and self._literal.proof:
            return "correct"
        return "notation" if self.check.proof else self.check.verdict

    @cached_property
    def check(self) -> Check:
        """The proof or the witness, for the formula with its readings applied."""
        if not self.readings and self._literal is not None:
            return self._literal
        return self._compare(self.expression())

    @cached_property
    def repair(self) -> Check | None:
        """For a wrong formula, the check of its repaired form."""
        return self._compare(self.expression(self.printed.repairs)) if self.verdict == "wrong" else None

    @cached_property
    def harmless(self) -> str | None:
        """A case in which the wrong formula is proved to be right after all."""
        case = self.printed.harmless
        if case is None or self.verdict != "wrong":
            return None
        return case.when if prove_zero((self.check.claimed - self.check.derived).xreplace(case.substitution)) else None

    @cached_property
    def readings(self) -> tuple[str, ...]:
        """How slips of notation were read, in the formula and in the abbreviations that it uses."""
        edits = [*self.printed.readings, *(e for name in self._used for e in self._abbreviations[name].readings)]
        return tuple(dict.fromkeys(edit.why for edit in edits))

    def expression(self, repairs: tuple[Edit, ...] = ()) -> sp.Expr:
        """The printed formula as SymPy, with its readings and the given repairs applied."""
        return self.parse(edited(self.printed.text, self.printed.readings + repairs)[0])

    def parse(self, text: str, with_readings: bool = True) -> sp.Expr:
        """Raises `InputError` for a formula that has no value as it stands."""
        known = {**targets.VOCABULARY, **{str(symbol): symbol for symbol in self.setting.point}}
        for name in _names(text) & set(self._abbreviations) - set(known):
            definition = self._abbreviations[name]
            known[name] = self.parse(edited(definition.text, definition.readings * with_readings)[0], with_readings)
        data = {name: base for name, base in known.items() if isinstance(base, sp.IndexedBase)}
        return parsing.built(text, {name: known[name] for name in known if name not in data}, data)

    def check_text(self, text: str) -> Check:
        """Check any other version of this formula."""
        return self._compare(self.parse(text))

    def rewritten(self, text: str) -> "Finding":
        """The audit of a reader's version of this formula. It keeps those readings whose slips it still has."""
        text = re.sub(r"\blambda_\b", "lam", parsing.normalised(text))
        if text == self.printed.text:
            return self
        readings = tuple(edit for edit in self.printed.readings if edit.old in text)
        return Finding(
            self.setting, Printed(self.equation, self.printed.target, text, readings, abbreviations=self._abbreviations)
        )

    def vocabulary(self) -> list[str]:
        """The names that a version of this formula is likely to need, and what each abbreviation stands for."""
        names = sorted(map(str, names_in(self._derived)))
        return names + [f"{name} = {self._abbreviations[name].text}" for name in self._used]

    def to_dict(self) -> dict[str, Any]:
        record = {"paper": self.paper, "equation": self.equation, "kind": self.kind, "verdict": self.verdict}
        record |= {"printed": self.printed.text}
        details: dict[str, Any] = {"readings": list(self.readings) if self.verdict != "correct" else []}
        if witness := self.check.witness:
            details |= {
                "as_read": edited(self.printed.text, self.printed.readings)[0],
                "slip": self.printed.slip,
                "corrected": edited(self.printed.text, self.printed.readings + self.printed.repairs)[0],
                "corrected_is_proved": bool(self.repair and self.repair.proof),
                "offending_terms": [{"printed": edit.old, "corrected": edit.new} for edit in self.printed.repairs],
                "harmless": self.harmless,
                "witness": {
                    "values": {str(symbol): float(value) for symbol, value in witness.values.items()},
                    "printed": float(witness.claimed),
                    "derived": float(witness.derived),
                },
            }
        return record | details

    @property
    def explanation(self) -> str:
        if self.verdict == "wrong":
            return self.printed.slip + (f" It does no harm {self.harmless}." if self.harmless else "")
        return " ".join(self.readings) if self.verdict == "notation" else ""

    def __repr__(self) -> str:
        return for_console(f"{self.paper} ({self.equation}): {self.verdict}. {self.explanation}".strip())

    def _repr_markdown_(self) -> str:
        return self.markdown() + f"\n\n{self.marker()}" * (self.kind in ("score", "hessian"))

    def marker(self) -> str:
        """Invisible HTML, where the site puts the button that recomputes this verdict."""
        return f'<div class="gpalt-finding" data-paper="{self.paper}" data-equation="{self.equation}"></div>'

    def markdown(self, subject: str = "printed") -> str:
        printed, heading = self.printed, f"**Equation ({self.equation}): {self.verdict}.**"
        if not self.check.witness:
            boxes = [s for edit in printed.readings for s in edit.spans(printed.text)] * (self.verdict == "notation")
            proved = f"{self.explanation} So read, it" if self.verdict == "notation" else "It"
            ending = f"{proved} is proved to equal the derived formula." if self.check.proof else self.check.reason
            return "\n\n".join([f"{heading} As {subject},", self.typeset(printed.text, boxes), ending])
        # The witness is for the formula as read, so that is the one to show.
        unmended = tuple(replace(edit, new=edit.old) for edit in printed.repairs)
        lead = f"{' '.join(self.readings)} That is not held against it. So read," if self.readings else f"As {subject},"
        blocks = [f"{heading} {lead}", self._boxed(unmended), *self.definitions()]
        witness = describe_witness(self.check.witness, "this formula", Style(self.setting.notation.tex))
        blocks.append(f"*Witness.* {witness}")
        if printed.repairs:
            proved = "is proved to equal" if self.repair and self.repair.proof else "is *not* proved to equal"
            blocks += [f"{self.explanation} This repair {proved} the derived formula:", self._boxed(printed.repairs)]
        return "\n\n".join(blocks)

    def typeset(self, text: str, boxes: Sequence[Span] = ()) -> str:
        """A version of this formula as displayed mathematics, in the order of its text."""
        tex, left = self.setting.notation.tex, self.printed.target.left
        if all(_is_ordinary(node) for node in ast.walk(parsing.tree_of(text))):
            return f"$$\n{typeset(text, tex, left, boxes)}\n$$"
        return f"$$\n{typeset_expression(self.expression(), tex, left)}\n$$"

    def proof_markdown(self, subject: str = "printed") -> str:
        """The steps of the proof, for the formula or else for its repair."""
        proof = self.check.proof or (self.repair and self.repair.proof)
        sides = (subject if self.check.proof else "repaired", "derived")
        return describe_proof(proof, Style(self.setting.notation.tex), sides) if proof else "No proof was found."

    def _boxed(self, repairs: tuple[Edit, ...]) -> str:
        text, spans = edited(self.printed.text, self.printed.readings + repairs)
        return self.typeset(text, [(a, b) for a, b in spans if text[a:b] in {edit.new for edit in repairs}])

    def definitions(self) -> list[str]:
        """The abbreviations as read, without which a reader could not work out the witness."""
        tex, used = self.setting.notation.tex, ((name, self._abbreviations[name]) for name in self._used)
        listed = [f"${tex.get(name, name)} = {typeset(edited(a.text, a.readings)[0], tex)}$" for name, a in used]
        return [f"Here {', '.join(listed)}."] * bool(listed)

    @property
    def _abbreviations(self) -> Mapping[str, Abbreviation]:
        return self.printed.abbreviations or self.setting.abbreviations

    @cached_property
    def _used(self) -> list[str]:
        names = _names(self.printed.text)
        for _ in self._abbreviations:
            names |= {
                inner for name in names & set(self._abbreviations) for inner in _names(self._abbreviations[name].text)
            }
        return [name for name in self._abbreviations if name in names]

    @cached_property
    def _derived(self) -> sp.Expr:
        return self.printed.target.derive()

    @cached_property
    def _literal(self) -> Check | None:
        """None if the formula has no value as it stands: an undefined name, a stray index, a sum without limits."""
        try:
            return self._compare(self.parse(self.printed.text, with_readings=False))
        except InputError:
            return None

    def _compare(self, claimed: sp.Expr) -> Check:
        target = self.printed.target
        if claimed.has(sp.nan, sp.zoo):
            raise InputError("a part of it is undefined, such as a division by zero")
        if stray := (names_in(claimed) - names_in(self._derived)) & set(layouts.INDICES):
            raise InputError(f"the index {min(stray, key=str)} stands outside its sum")
        subscripts = {datum.base: len(datum.indices) for datum in self._derived.atoms(sp.Indexed)}
        for datum in claimed.atoms(sp.Indexed):
            if len(datum.indices) != (needed := subscripts.get(datum.base, len(datum.indices))):
                raise InputError(f"{datum.base} takes {needed} subscript{'s' * (needed > 1)}")
        sides = [target.transform(side) for side in (claimed, self._derived)]
        if target.up_to_constant_in:
            # Both gradients at once: a difference in any component shows in this sum for some weights.
            weights = [sp.Symbol(f"w{n}", positive=True) for n, _ in enumerate(target.up_to_constant_in)]
            sides = [
                sum(w * side.diff(p) for w, p in zip(weights, target.up_to_constant_in, strict=True)) for side in sides
            ]
        return decide(with_exact_numbers(Claim(sides[0], sides[1], model=sides[1])), self._candidates())

    def _candidates(self) -> Iterator[Values]:
        layout = self.printed.target.layout
        point: layouts.Bound = {str(symbol): value for symbol, value in self.setting.point.items()}
        point |= {"life": "0.7", "u": "0.3", "w0": "1", "w1": "0.7", "w2": "1.3"}
        draws = {(level, unit): f"0.{level}{unit}" for level in (1, 2, 3) for unit in (1, 2)}
        point |= {"U": draws, "E_share": draws}
        for data, free in zip(layout.examples, [{"k": 2, "i": 1, "j": 1}, {"k": 3, "i": 2, "j": 3}], strict=True):
            yield lookup(data | point | free)


@cache
def findings(setting: Setting, formulas: tuple[Printed, ...]) -> tuple[Finding, ...]:
    return tuple(Finding(setting, printed) for printed in formulas)


def _is_ordinary(node: ast.AST) -> bool:
    """Whether `typeset` knows it. A reader's edit may bring in other functions."""
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        is_sum = name in ("Sum", "Product") and all(isinstance(limits, ast.Tuple) for limits in node.args[1:])
        return is_sum or (name, len(node.args)) in {("uppergamma", 2), *((f, 1) for f in _ORDINARY_FUNCTIONS)}
    is_exponent_form = isinstance(node, ast.Constant) and "e" in str(node.value)
    return not (is_exponent_form or isinstance(node, ast.Compare | ast.UAdd))


def _names(text: str) -> set[str]:
    return {node.id for node in ast.walk(parsing.tree_of(text)) if isinstance(node, ast.Name)}
