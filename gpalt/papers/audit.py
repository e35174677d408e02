"""Compute the verdict on a printed formula.

``correct``: proved equal to the derived formula, just as printed. ``notation``: proved equal once
its readings are applied. ``wrong``: a witness shows a difference even then. Otherwise ``undecided``.
"""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import sympy as sp

from gpalt.papers import layouts, targets
from gpalt.papers.notation import Notation
from gpalt.papers.numeric import lookup
from gpalt.papers.printed import Abbreviation, Edit, Printed, edited
from gpalt.symbolic.check import Check, compare, describe_proof, describe_witness
from gpalt.symbolic.proof import prove_zero
from gpalt.symbolic.typeset import typeset
from gpalt.symbolic.witness import Values

_FUNCTIONS = {name: getattr(sp, name) for name in ("Sum", "Product", "exp", "log", "factorial", "uppergamma")}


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
        """Raises ValueError for a formula that has no value as it stands."""
        known = {**targets.VOCABULARY, **{str(symbol): symbol for symbol in self.setting.point}, **_FUNCTIONS}
        for name in _names(text) - set(known):
            if name not in self._abbreviations:
                raise ValueError(f"{name} is not defined")
            definition = self._abbreviations[name]
            known[name] = self.parse(edited(definition.text, definition.readings * with_readings)[0], with_readings)
        return sp.parse_expr(text, known)

    def check_text(self, text: str) -> Check:
        """Check any other version of this formula."""
        return self._compare(self.parse(text))

    def to_dict(self) -> dict[str, Any]:
        record = {"paper": self.paper, "equation": self.equation, "kind": self.kind, "verdict": self.verdict}
        record |= {"printed": self.printed.text}
        details: dict[str, Any] = {"readings": list(self.readings) if self.verdict != "correct" else []}
        if witness := self.check.witness:
            details |= {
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
        return f"{self.paper} ({self.equation}): {self.verdict}. {self.explanation}".strip()

    def _repr_markdown_(self) -> str:
        printed, tex = self.printed, self.setting.notation.tex
        marked = {"wrong": printed.repairs, "notation": printed.readings}.get(self.verdict, ())
        boxes = [span for edit in marked for span in edit.spans(printed.text)]
        blocks = [
            f"**Equation ({self.equation}): {self.verdict}.** As printed,",
            f"$$\n{typeset(printed.text, tex, printed.target.left, boxes)}\n$$",
        ]
        if self.verdict == "wrong" and self.check.witness:
            text, spans = edited(printed.text, printed.readings + printed.repairs)
            fresh = {edit.new for edit in printed.repairs}
            repaired = typeset(text, tex, printed.target.left, [(a, b) for a, b in spans if text[a:b] in fresh])
            proved = "is proved to equal" if self.repair and self.repair.proof else "is *not* proved to equal"
            blocks += [f"{self.explanation} This repair {proved} the derived formula:", f"$$\n{repaired}\n$$"]
            blocks.append("*Witness.* " + describe_witness(self.check.witness, "the printed formula", tex))
            blocks += [f"*Not held against it:* {' '.join(self.readings)}"] * bool(self.readings)
        elif self.verdict == "notation":
            blocks.append(f"{self.explanation} So read, it is proved to equal the derived formula.")
        else:
            blocks.append(
                "It is proved to equal the derived formula." if self.check.proof else "No proof or witness was found."
            )
        return "\n\n".join(blocks)

    def proof_markdown(self) -> str:
        """The steps of the proof, for the formula or else for its repair."""
        proof = self.check.proof or (self.repair and self.repair.proof)
        return describe_proof(proof, self.setting.notation.tex) if proof else "No proof was found."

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
        except (ValueError, IndexError):
            return None

    def _compare(self, claimed: sp.Expr) -> Check:
        target = self.printed.target
        if stray := (claimed.free_symbols - self._derived.free_symbols) & set(layouts.INDICES):
            raise ValueError(f"the index {stray.pop()} stands outside its sum")
        sides = [target.transform(side) for side in (claimed, self._derived)]
        if target.up_to_constant_in:
            # Both gradients at once: a difference in any component shows in this sum for some weights.
            weights = [sp.Symbol(f"w{n}", positive=True) for n, _ in enumerate(target.up_to_constant_in)]
            sides = [
                sum(w * side.diff(p) for w, p in zip(weights, target.up_to_constant_in, strict=True)) for side in sides
            ]
        return compare(sides[0], sides[1], self._candidates())

    def _candidates(self) -> Iterator[Values]:
        layout = self.printed.target.layout
        point = {str(symbol): value for symbol, value in self.setting.point.items()}
        point |= {"life": "0.7", "u": "0.3", "w0": "1", "w1": "0.7", "w2": "1.3"}
        for data, free in zip(layout.examples, [{"k": 2, "i": 1, "j": 1}, {"k": 3, "i": 2, "j": 3}], strict=True):
            yield lookup(data | point | free)


@cache
def findings(setting: Setting, formulas: tuple[Printed, ...]) -> tuple[Finding, ...]:
    return tuple(Finding(setting, printed) for printed in formulas)


def _names(text: str) -> set[str]:
    return {node.id for node in ast.walk(ast.parse(text, mode="eval")) if isinstance(node, ast.Name)}
