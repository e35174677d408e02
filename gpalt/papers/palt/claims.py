"""The conclusions that end Section 5 of the partially accelerated paper."""

from gpalt.papers.palt.study import DESIGNS
from gpalt.papers.replication.conclusions import Claim, longer_at_99, next_smaller, smaller_than_in

_SMALLER = next_smaller(DESIGNS)
_OTHER_SETS = {f"set=3 n={design.n}": [f"set={set_} n={design.n}" for set_ in (1, 2)] for design in DESIGNS.values()}
CLAIMS = (
    Claim("Conclusion 1", "The set with α = 0.5 has the smallest MSEs.", smaller_than_in(_OTHER_SETS, "mse")),
    Claim("Conclusion 1", "That set has the smallest relative biases.", smaller_than_in(_OTHER_SETS, "rab")),
    Claim("Conclusion 2", "The estimates come nearer to the truth as n grows.", smaller_than_in(_SMALLER, "mae")),
    Claim("Conclusion 3", "The relative biases fall as n grows.", smaller_than_in(_SMALLER, "rab")),
    Claim("Conclusion 3", "The MSEs fall as n grows.", smaller_than_in(_SMALLER, "mse")),
    Claim(
        "Conclusion 3",
        "The asymptotic variances fall as n grows.",
        lambda ours: smaller_than_in(_SMALLER, f"cov_{ours.parameter}")(ours),
    ),
    Claim(
        "Conclusion 3",
        "The estimates are consistent and asymptotically normal.",
        reason="it is a statement about a limit, which no finite test reaches",
    ),
    Claim("Conclusion 4", "The intervals narrow as n grows.", smaller_than_in(_SMALLER, "plain_wald95_length")),
    Claim("Conclusion 4", "The 99% intervals are longer than the 95% ones.", longer_at_99),
)
