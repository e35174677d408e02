"""The generalized exponential paper's conclusions."""

from gpalt.papers.genexp.study import DESIGNS
from gpalt.papers.replication.conclusions import (
    Claim,
    fairly_small,
    judgement,
    longer_at_99,
    near_the_truth,
    next_smaller,
    smaller_than_in,
)

_FOUR_LEVELS = {label: [label.replace("s=6", "s=4")] for label in DESIGNS if label.startswith("s=6")}
CLAIMS = (
    Claim("Conclusion", "Six levels give a smaller MSE than four, at every n.", smaller_than_in(_FOUR_LEVELS, "mse")),
    near_the_truth("Conclusion"),
    fairly_small("Conclusion"),
    Claim("Conclusion", "The MSE falls as n grows.", smaller_than_in(next_smaller(DESIGNS), "mse")),
    Claim("Conclusion", "The 99% intervals are longer than the 95% ones.", longer_at_99),
    judgement("Conclusion", "The model works well for accelerated tests."),
)
