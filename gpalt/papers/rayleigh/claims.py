"""The Rayleigh paper's conclusions. The censored designs are tested at our stop time."""

from gpalt.papers.rayleigh.study import DESIGNS
from gpalt.papers.replication.conclusions import (
    Claim,
    fairly_small,
    judgement,
    near_the_truth,
    next_smaller,
    smaller_than_in,
)

CLAIMS = (
    near_the_truth("Conclusion"),
    fairly_small("Conclusion"),
    Claim("Conclusion", "The MSE falls as n grows.", smaller_than_in(next_smaller(DESIGNS), "mse")),
    judgement("Conclusion", "The model can serve for accelerated tests."),
)
