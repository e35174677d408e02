"""What the figures of the partially accelerated paper's tables must satisfy."""

from gpalt.papers.replication import identities

CHECKS = (
    identities.MSE,
    identities.RELATIVE_BIAS,
    identities.CENTRE,
    identities.WIDTH,
    identities.LEVELS,
    identities.COVARIANCE,
    identities.shape_floor("lambda"),
)
