"""Life-stress relations: how the log scale moves as the stress leaves its use value.

Each is linear in one coefficient: ``log scale(S) = log scale + coefficient * covariate(S) + offset(S)``,
where the covariate and the offset vanish at the use stress. See the chapter "The geometric process".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from gpalt import checks
from gpalt.errors import InputError
from gpalt.kernels.types import Array
from gpalt.tables import exact

RELATIONS = ("geometric", "linear", "arrhenius", "eyring", "power")
BOLTZMANN_EV_PER_K = 8.617333262e-5
# Kelvin is (reading + shift) * degree.
_TEMPERATURE_UNITS = {"C": (273.15, 1.0), "K": (0.0, 1.0), "F": (459.67, 5 / 9)}


@dataclass(frozen=True)
class Relation:
    use_stress: float

    name: ClassVar[str]
    parameter: ClassVar[str]
    parameter_is_exp_of_coefficient: ClassVar[bool] = False
    # The sign of the coefficient when life falls as the stress rises.
    accelerating_sign: ClassVar[int] = 1

    def covariate(self, stress: Array) -> Array:
        raise NotImplementedError

    def offset(self, stress: Array) -> Array | float:
        return 0.0

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Geometric(Relation):
    """Each `step` of stress divides life by the ratio."""

    step: float
    name = "geometric"
    parameter = "ratio"
    parameter_is_exp_of_coefficient = True

    def covariate(self, stress: Array) -> Array:
        return (self.use_stress - stress) / self.step

    def __str__(self) -> str:
        return f"geometric (step {exact(self.step)})"


class Linear(Relation):
    """Log life is a straight line in the stress."""

    name = "linear"
    parameter = "slope"
    accelerating_sign = -1

    def covariate(self, stress: Array) -> Array:
        return stress - self.use_stress


class Power(Relation):
    """Life is proportional to ``stress ** -exponent``."""

    name = "power"
    parameter = "exponent"

    def covariate(self, stress: Array) -> Array:
        if (lowest := stress.min(initial=self.use_stress)) <= 0:
            raise InputError(f"the power relation needs stresses above zero, but one is {exact(lowest)}")
        return -np.log(stress / self.use_stress)


@dataclass(frozen=True)
class Arrhenius(Relation):
    """Life is proportional to ``exp(activation_energy / (k T))``, with the energy in eV."""

    unit: str
    name = "arrhenius"
    parameter = "activation_energy"

    def covariate(self, stress: Array) -> Array:
        if self.kelvin(lowest := stress.min(initial=self.use_stress)) <= 0:
            raise InputError(f"a temperature of {exact(lowest)} {self.unit} is not above absolute zero")
        return (1 / self.kelvin(stress) - 1 / self.kelvin(self.use_stress)) / BOLTZMANN_EV_PER_K

    def kelvin(self, reading: Any) -> Any:
        shift, degree = _TEMPERATURE_UNITS[self.unit]
        return (reading + shift) * degree

    def __str__(self) -> str:
        return f"{self.name} ({'K' if self.unit == 'K' else '°' + self.unit})"


class Eyring(Arrhenius):
    """The Arrhenius life divided by the absolute temperature."""

    name = "eyring"

    def offset(self, stress: Array) -> Array:
        return -np.log(self.kelvin(stress) / self.kelvin(self.use_stress))


@dataclass(frozen=True)
class StressLaw:
    """One relation for each stress variable; their effects on life multiply."""

    relations: tuple[Relation, ...]

    @property
    def use_stress(self) -> Array:
        return np.array([relation.use_stress for relation in self.relations])

    @property
    def parameters(self) -> tuple[str, ...]:
        names = [relation.parameter for relation in self.relations]
        return tuple(name + "2" * (name in names[:position]) for position, name in enumerate(names))

    def covariates(self, stresses: Array) -> Array:
        """The covariates of stresses that are given as one column for each variable."""
        covariates = np.empty(stresses.shape)
        for column, relation in enumerate(self.relations):
            covariates[..., column] = relation.covariate(stresses[..., column])
        return covariates

    def offset(self, stresses: Array) -> Array:
        total = np.zeros(stresses.shape[:-1])
        for column, relation in enumerate(self.relations):
            total += relation.offset(stresses[..., column])
        return total

    def as_columns(self, stress: ArrayLike | None) -> Array:
        """A user's stress (None for the use stress) with a last axis that runs over the variables."""
        if stress is None:
            return self.use_stress
        stresses = checks.floats("stress", stress)
        if not np.isfinite(stresses).all():
            raise InputError("stress must be finite")
        if len(self.relations) == 1:
            return stresses[..., None]
        if stresses.shape[-1:] != (2,):
            raise InputError("this model has two stresses: give each stress as a pair")
        return stresses

    def __str__(self) -> str:
        return " and ".join(map(str, self.relations))


def stress_law(
    relation: str | Sequence[str],
    use_stress: float | Sequence[float] | None = None,
    step: float | Sequence[float | None] | None = None,
    temperature_unit: str | None = None,
    levels: Array | None = None,
    units_in_file: Sequence[str | None] = (),
) -> StressLaw:
    """Build a law from a user's options. `levels`, the tested stresses, supply the defaults."""
    words = relation.split(",") if isinstance(relation, str) else _as_list(relation)
    names = [checks.choice("relation", word, RELATIONS) for word in words]
    variables = len(names) if levels is None else levels.shape[1]
    if len(names) != variables or variables not in (1, 2):
        have = "one stress" if variables == 1 else "two stresses"
        raise InputError(f"give one relation for each stress, such as 'arrhenius,power': got {len(names)} for {have}")
    uses = [None] * variables if use_stress is None else _as_list(use_stress)
    if len(uses) != variables:
        raise InputError(f"give one use stress for each stress: got {len(uses)} for {variables}")
    steps = _as_list(step) * (1 if np.iterable(step) else variables)
    if len(steps) != variables or (step is not None and "geometric" not in names):
        raise InputError("a step belongs to the geometric relation: give one, or one for each stress")
    columns = [None] * variables if levels is None else list(levels.T)
    settings = zip(names, uses, steps, columns, units_in_file or [None] * variables, strict=True)
    return StressLaw(tuple(_relation(*setting, temperature_unit) for setting in settings))


def _as_list(values: Any) -> list[Any]:
    return list(values) if np.iterable(values) and not isinstance(values, str) else [values]


def _relation(
    name: str, use: float | None, step: float | None, tested: Array | None, unit_in_file: str | None, unit: str | None
) -> Relation:
    if use is None:
        if name not in ("geometric", "linear"):
            raise InputError(f"the {name} relation needs a use stress (use_stress=, --use-stress)")
        if tested is not None and not _are_level_numbers(tested):
            raise InputError(
                f"the stresses run from {exact(tested.min())} to {exact(tested.max())} and are not level numbers such "
                "as 0, 1, 2, so the use stress is needed (use_stress=, --use-stress)"
            )
        use, step = 0.0, 1.0 if step is None else step
    use = checks.finite("use_stress", use)
    if name == "geometric":
        return Geometric(use, _smallest_gap(tested) if step is None else checks.positive("step", step))
    if name in ("arrhenius", "eyring"):
        return (Arrhenius if name == "arrhenius" else Eyring)(use, _temperature_unit(name, unit, unit_in_file))
    return Linear(use) if name == "linear" else Power(use)


def _are_level_numbers(tested: Array) -> bool:
    """Whole numbers that start low: 2, 3 or 0, 1, 2, ..., 40, but not 26, 30, 34 or 5, 10, 15."""
    values = set(tested.tolist())
    lowest = min(values)
    counts_up = max(values) <= 10 or (lowest <= 10 and lowest + 1 in values)
    return lowest >= 0 and counts_up and all(value.is_integer() for value in values)


def _smallest_gap(tested: Array | None) -> float:
    """The step only says what the ratio refers to. Any other would give the same lives."""
    if tested is None:
        raise InputError("with a use stress, the geometric relation needs its step (step=, --step)")
    ordered = sorted(set(tested.tolist()))
    return float(exact(min((high - low for low, high in pairwise(ordered)), default=1.0)))


def _temperature_unit(name: str, unit: str | None, unit_in_file: str | None) -> str:
    if unit is None and unit_in_file in _TEMPERATURE_UNITS:
        return str(unit_in_file)
    if unit is None:
        raise InputError(
            f"the {name} relation needs the temperature unit: C, K or F (temperature_unit=, --temperature-unit)"
        )
    letter = str(unit).strip().lstrip("°").upper()
    if letter not in _TEMPERATURE_UNITS:
        raise InputError(f"unknown temperature unit {unit!r}; choose from C, K, F")
    if unit_in_file in _TEMPERATURE_UNITS and unit_in_file != letter:
        raise InputError(f"the temperature unit is given as {letter}, but the file's header says {unit_in_file}")
    return letter
