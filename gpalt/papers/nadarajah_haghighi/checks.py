"""What the figures of the Nadarajah-Haghighi tables must satisfy."""

from gpalt.papers.replication import identities
from gpalt.papers.replication.contradictions import Check, PrintedRow, Sides, at_most

# A LINEX estimate falls as c rises, and the posterior mean is its limit at c = 0.
_NEIGHBOURS = {"bayes": ("linex(-2)", "linex(0.001)"), "linex(0.001)": ("bayes", "linex(2)")}


def _between(row: PrintedRow) -> Sides:
    if row.estimator in _NEIGHBOURS:
        above, below = _NEIGHBOURS[row.estimator]
        for error in ("mse", "mean_relative_error"):
            yield row(error), at_most(row(error, estimator=above) + row(error, estimator=below))


CHECKS = (
    identities.ABSOLUTE_ERROR,
    Check(
        "Bayes error against its neighbours",
        "From one chain, each Bayes estimate lies between those with the next larger and smaller LINEX constants. "
        "So its error is at most the sum of theirs.",
        _between,
    ),
)
