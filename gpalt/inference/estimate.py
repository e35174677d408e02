"""An estimate with its standard error and bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpalt.console import for_console
from gpalt.tables import number


@dataclass(frozen=True, repr=False)
class Estimate:
    """Each field is a number, or an array if the question was asked for an array. NaN means undefined."""

    estimate: Any
    se: Any
    """The standard error, by the delta method."""
    lower: Any
    upper: Any
    """A bound that does not exist is *open*: it stands at the end of the quantity's range, such as 0 or infinity."""
    notes: tuple[str, ...] = ()
    """What to know about how the bounds were found."""

    @classmethod
    def stack(cls, estimates: Sequence["Estimate"], shape: tuple[int, ...]) -> "Estimate":
        if not shape:
            return estimates[0]
        estimate, se, lower, upper = (np.reshape([getattr(e, name) for e in estimates], shape) for name in _FIELDS)
        return cls(estimate, se, lower, upper, tuple(dict.fromkeys(note for e in estimates for note in e.notes)))

    def _at(self, position: int) -> "Estimate":
        """One entry of an answer that is an array, with the notes of all."""
        estimate, se, lower, upper = (float(getattr(self, name)[position]) for name in _FIELDS)
        return Estimate(estimate, se, lower, upper, self.notes)

    def to_dict(self) -> dict[str, float | None]:
        """For strict JSON: None stands for what is infinite or undefined."""
        return {name: float(v) if math.isfinite(v := getattr(self, name)) else None for name in _FIELDS}

    def __repr__(self) -> str:
        if np.ndim(self.estimate):
            return f"Estimate({', '.join(f'{name}={getattr(self, name)!r}' for name in _FIELDS)})"
        lower, upper = self.shown_bounds()
        figures = f"{number(self.estimate)} (se {number(self.se)}; bounds {lower} to {upper})"
        return for_console(" ".join([figures, *self.notes]))

    def shown_bounds(self) -> tuple[str, str]:
        is_open = self.lower in (0, -math.inf) and self.lower != self.estimate, self.upper == math.inf
        return "open" if is_open[0] else number(self.lower), "open" if is_open[1] else number(self.upper)


_FIELDS = ("estimate", "se", "lower", "upper")
