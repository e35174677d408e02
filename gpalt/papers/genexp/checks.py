"""What the figures of the generalized exponential tables must satisfy."""

from gpalt.papers.replication import identities

CHECKS = (
    identities.MSE,
    identities.RELATIVE_BIAS,
    identities.RELATIVE_ERROR,
    identities.CENTRE,
    identities.WIDTH,
    identities.LEVELS,
    identities.shape_floor("beta"),
)
