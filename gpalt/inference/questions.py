"""The questions that can be put to a fit or to a posterior."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpalt import checks
from gpalt.errors import InputError
from gpalt.inference.estimate import Estimate
from gpalt.inference.quantities import Contrast, Quantity, Reliability, life
from gpalt.kernels.types import Array
from gpalt.model.families import Family
from gpalt.model.life_model import parameter_kinds
from gpalt.model.relations import StressLaw
from gpalt.model.sample import Frame

Case = tuple[float, Array]
"""One argument of a question, and the stress that it is asked at."""
Answerer = Callable[[Sequence[Case]], list[Estimate]]


class Quantities:
    """Builds each quantity of a model in the engine's coefficients. Stresses have one entry for each variable."""

    def __init__(self, family: Family, frame: Frame) -> None:
        self.family, self.frame = family, frame

    def parameter(self, name: str) -> Contrast:
        kinds = parameter_kinds(self.family, self.frame.law)
        name = checks.choice("parameter", name, kinds)
        return Contrast(self.frame.to_model(len(kinds))[list(kinds).index(name)], is_log=kinds[name])

    def log_scale(self, stresses: Array) -> Contrast:
        row = np.append(self.frame.row(stresses), [0.0] * self.family.has_shape)
        return Contrast(row, float(self.frame.law.offset(stresses)))

    def quantile(self, p: float, stresses: Array) -> Contrast:
        hazard = -np.log1p(-checks.fraction("p", p))
        return life(self.family, self.log_scale(stresses), lambda s: self.family.log_quantile_derivatives(hazard, s))

    def mean(self, stresses: Array) -> Contrast:
        return life(self.family, self.log_scale(stresses), self.family.log_mean_derivatives)

    def reliability(self, time: float, stresses: Array) -> Reliability:
        return Reliability(self.family, self.log_scale(stresses), np.log(checks.positive("time", time)))

    def acceleration_factor(self, stresses: Array) -> Contrast:
        use, other = self.log_scale(self.frame.law.use_stress), self.log_scale(stresses)
        return Contrast(use.row - other.row, -other.offset)


class Questions:
    """Each question returns an `Estimate`. `stress` defaults to the use stress, and arguments may be arrays."""

    family: Family
    _frame: Frame

    def parameter(self, name: str, **options: Any) -> Estimate:
        """One parameter with its bounds."""
        return self._estimates([self._quantities.parameter(name)], **options)[0]

    def quantile(self, p: ArrayLike, stress: ArrayLike | None = None, **options: Any) -> Estimate:
        """The time by which a share `p` of units has failed."""
        return self._over(self._quantities.quantile, checks.floats("p", p), stress, options)

    def median(self, stress: ArrayLike | None = None, **options: Any) -> Estimate:
        """The time by which half of the units have failed."""
        return self.quantile(0.5, stress, **options)

    def b10(self, stress: ArrayLike | None = None, **options: Any) -> Estimate:
        """The time by which 10% of the units have failed."""
        return self.quantile(0.1, stress, **options)

    def mean(self, stress: ArrayLike | None = None, **options: Any) -> Estimate:
        """The mean life, which is infinite for some heavy-tailed fits."""
        return self._over(lambda _, at: self._quantities.mean(at), 0.0, stress, options)

    def reliability(self, time: ArrayLike, stress: ArrayLike | None = None, **options: Any) -> Estimate:
        """The share of units still running at `time`, which is 1 at time 0."""
        return over_times(self._frame.law, time, stress, self._answerer(self._quantities.reliability, options))

    def acceleration_factor(self, stress: ArrayLike, **options: Any) -> Estimate:
        """Life at the use stress divided by life at `stress`."""
        return self._over(lambda _, at: self._quantities.acceleration_factor(at), 0.0, stress, options)

    def _estimate(self, quantity: Quantity, **options: Any) -> Estimate:
        return self._estimates([quantity], **options)[0]

    def _estimates(self, quantities: Sequence[Quantity], **options: Any) -> list[Estimate]:
        """A subclass supplies this or `_estimate`."""
        return [self._estimate(quantity, **options) for quantity in quantities]

    @property
    def _quantities(self) -> Quantities:
        return Quantities(self.family, self._frame)

    def _over(
        self,
        quantity: Callable[[float, Array], Quantity],
        argument: ArrayLike,
        stress: ArrayLike | None,
        options: dict[str, Any],
    ) -> Estimate:
        return over(self._frame.law, argument, stress, self._answerer(quantity, options))

    def _answerer(self, quantity: Callable[[float, Array], Quantity], options: dict[str, Any]) -> Answerer:
        def answer(cases: Sequence[Case]) -> list[Estimate]:
            with np.errstate(all="ignore"):
                asked = [quantity(*case) for case in cases]
            return self._estimates(asked, **options)

        return answer


def over(law: StressLaw, argument: ArrayLike, stress: ArrayLike | None, answer: Answerer) -> Estimate:
    """The answer for each argument and stress, broadcast together."""
    stresses = law.as_columns(stress)
    try:
        shape = np.broadcast_shapes(np.shape(argument), stresses.shape[:-1])
    except ValueError:
        raise InputError("the arrays given differ in length") from None
    arguments, stresses = np.broadcast_to(argument, shape), np.broadcast_to(stresses, (*shape, stresses.shape[-1]))
    return Estimate.stack(answer([(float(arguments[i]), stresses[i]) for i in np.ndindex(shape)]), shape)


def over_times(law: StressLaw, time: ArrayLike, stress: ArrayLike | None, answer: Answerer) -> Estimate:
    """`over` for reliabilities. At time 0 every unit is running, whatever the model."""

    def from_the_start(cases: Sequence[Case]) -> list[Estimate]:
        later = iter(answer([case for case in cases if case[0]]))
        return [next(later) if case[0] else Estimate(1.0, 0.0, 1.0, 1.0) for case in cases]

    if (times := checks.floats("time", time)).min(initial=0) < 0:
        raise InputError(f"time must be above zero, or zero itself, not {times.min():g}")
    return over(law, times, stress, from_the_start)
