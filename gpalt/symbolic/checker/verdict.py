"""Decide a claim: prove it, or show where it fails, or say why neither was possible."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from gpalt.console import for_console
from gpalt.symbolic.checker.claim import Claim
from gpalt.symbolic.checker.evaluation import Values
from gpalt.symbolic.checker.points import NARROW_TO_WIDE, WIDEST, points
from gpalt.symbolic.checker.proof import prove_equal
from gpalt.symbolic.checker.roles import Roles
from gpalt.symbolic.checker.steps import Proof
from gpalt.symbolic.checker.witness import Trial, Witness, try_claim
from gpalt.symbolic.checker.wording import Style, describe_point, describe_proof, describe_witness

_PLAIN = Style()
_DRAWS, _ENOUGH = 240, 12


@dataclass(frozen=True, repr=False)
class Check:
    """A claim beside what SymPy derived, with the proof that they agree or a witness that they do not."""

    claimed: sp.Expr
    derived: sp.Expr
    proof: Proof | None = None
    witness: Witness | None = None
    reason: str = ""
    """Why it is undecided."""

    @property
    def verdict(self) -> str:
        """``correct``, ``wrong`` or ``undecided``."""
        return "correct" if self.proof else "wrong" if self.witness else "undecided"

    def to_dict(self) -> dict[str, Any]:
        witness = self.witness and {
            "values": {str(symbol): float(value) for symbol, value in self.witness.values.items()},
            "claimed": float(self.witness.claimed),
            "derived": float(self.witness.derived),
        }
        return {
            "verdict": self.verdict,
            "claimed": str(self.claimed),
            "derived": str(self.derived),
            "proof": self.proof and describe_proof(self.proof, _PLAIN),
            "witness": witness,
            "reason": self.reason or None,
        }

    def __repr__(self) -> str:
        return for_console(self._sentence())

    def _sentence(self) -> str:
        if self.witness:
            return f"wrong: {describe_witness(self.witness, 'the claim', _PLAIN)} The right formula is {self.derived}"
        if not self.proof:
            return f"undecided: {self.reason}"
        assumed = ", ".join(map(str, self.proof.assumed_positive))
        return f"correct: the difference is zero for any data{f', with {assumed} positive' if assumed else ''}"

    def _repr_markdown_(self) -> str:
        style = Style({})
        blocks = [f"**{self.verdict.capitalize()}.**", style.display([self.claimed], "claimed")]
        if not isinstance(self.derived, sp.Derivative):
            blocks.append(style.display([self.derived], "derived"))
        if self.proof:
            return "\n\n".join([*blocks, describe_proof(self.proof, style)])
        return "\n\n".join(
            [*blocks, describe_witness(self.witness, "the claim", style) if self.witness else self.reason]
        )


def decide(claim: Claim, examples: Iterable[Values] = ()) -> Check:
    """Look for a witness first, since that is quick: among the `examples`, then at random. Then look for a proof."""
    if witness := try_claim(claim, examples, _ENOUGH).witness:
        return Check(claim.claimed, claim.derived, witness=witness)
    roles, wider = Roles(claim.model, claim.claimed, claim.variables), [*NARROW_TO_WIDE, WIDEST]
    while wider:
        trial = try_claim(claim, points(roles, wider.pop(0), _DRAWS), _ENOUGH)
        if trial.saw_anything:
            break
    if trial.witness:
        return Check(claim.claimed, claim.derived, witness=trial.witness)
    reason = _doubt(trial)
    # Only now are the conventions dropped. A failure there is no witness, but it rules out a proof.
    is_declared = all(name.is_positive or name.is_integer for name in roles.names)
    for domain in wider[-1 if is_declared else -2 :]:
        enough = 3 * _ENOUGH if domain is WIDEST and not is_declared else _ENOUGH // 2
        if not reason and (outside := try_claim(claim, points(roles, domain, _DRAWS), enough).witness):
            reason = (
                "The claim held at each ordinary data set tried, but it is no identity. "
                f"{describe_witness(outside, 'it', _PLAIN)} If those values are possible, the claim is wrong. "
                "If not, declare which symbols are positive or whole, or write the claim without relying on that."
            )
    proof = None if reason else prove_equal(claim.claimed, claim.derived, claim.model, claim.variables)
    if not proof and not reason:
        reason = "No proof was found, and no data at which the two sides differ. Try writing the claim in another form."
    return Check(claim.claimed, claim.derived, proof, reason=reason)


def _doubt(trial: Trial) -> str:
    if trial.not_real:
        return f"The claim is not a real number at {describe_point(trial.not_real, _PLAIN)}, where the true value is."
    if trial.rounding:
        return (
            "The two sides differ by no more than the rounding of a decimal in them could explain. "
            f"{describe_witness(trial.rounding, 'the claim', _PLAIN)} Write such constants exactly."
        )
    if not trial.agreements:
        obstacles = "; or ".join(list(trial.obstacles)[:3])
        return f"No data were found at which both sides could be computed: at each point tried, {obstacles}."
    return ""
