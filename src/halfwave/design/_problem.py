"""From the values of parameters to an antenna, its solution and its figures."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from halfwave.design._measures import NAMES, Direction, Limit, Measure, read_measures
from halfwave.design._other_ports import other_port_warnings
from halfwave.formats._model import Model
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._diagnostics import Diagnostic, texts
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

Source = Model | Callable[..., Antenna]
Values = dict[str, float]


def rounded(value: float, step: float) -> float:
    """`value` in as few digits as keep it within `step`."""
    return round(float(value), -math.floor(math.log10(step))) + 0.0


def defaults(source: Source) -> Values:
    """The parameters of a model, or the numeric default arguments of a function."""
    if isinstance(source, Model):
        return dict(source.parameters)
    if not callable(source):
        raise HalfwaveError(f"the design must be a Model or a function that returns an Antenna, got {source!r}")
    given = {name: argument.default for name, argument in inspect.signature(source).parameters.items()}
    return {name: float(value) for name, value in given.items() if isinstance(value, int | float)}


def by_exact_name(source: Source, given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` under the source's own spelling of each name. Refuses a name that the source does not have."""
    if not isinstance(given, Mapping) or not given:
        raise HalfwaveError(f"at least one parameter must be given, by name, got {given!r}")
    known = list(defaults(source))
    if isinstance(source, Model):
        spelling = {name.lower(): name for name in known}
        names = [spelling.get(str(name).lower(), name) for name in given]
    else:
        arguments = inspect.signature(source).parameters
        names, takes_any = list(given), any(each.kind is each.VAR_KEYWORD for each in arguments.values())
        known = names if takes_any else list(arguments)
    for name in names:
        if name not in known:
            choice = (
                f"must be one of {', '.join(known)}"
                if known
                else "must be defined in [parameters] or by SY, and there are none"
            )
            raise HalfwaveError(f"a parameter {choice}, got {name!r}")
        if names.count(name) > 1:
            raise HalfwaveError(f"a parameter must be given once, got {name!r} twice")
    return dict(zip(names, given.values(), strict=True))


def checked_bounds(name: str, bounds: Any) -> tuple[float, float]:
    """The (low, high) of a parameter: finite, and in that order."""
    try:
        low, high = bounds
    except (TypeError, ValueError):
        raise HalfwaveError(f"the bounds of {name} must be (low, high), got {bounds!r}") from None
    low, high = check.finite(f"the low bound of {name}", low), check.finite(f"the high bound of {name}", high)
    if not 0 < high - low < math.inf:
        raise HalfwaveError(f"the bounds of {name} must run from low to high, got {low:g} to {high:g}")
    return low, high


class BuiltDesign(NamedTuple):
    """An antenna, all of its parameters, and the warnings from reading its deck with them."""

    antenna: Antenna
    parameters: Mapping[str, float]
    warnings: list[Diagnostic]


@dataclass(frozen=True)
class DesignTrial:
    """One set of values, tried. `note` says why it failed, or else gives the reader's and solver's warnings."""

    values: Values
    readings: tuple[Reals, ...] | None = None  # one array per measure; None if the trial failed
    note: str = ""
    impedance: complex = complex(math.nan, math.nan)  # at the design's middle frequency
    solution: "Solution | None" = field(default=None, repr=False)


@dataclass(frozen=True)
class DesignProblem:
    """All that a worker needs to try a set of values. `fixed` holds the arguments that are not varied."""

    source: Source
    fixed: Values
    frequency: Reals
    measures: tuple[Measure, ...]
    direction: Direction
    z0: float | None
    tolerance: float
    accepted_warnings: frozenset[tuple[int, ...]] = frozenset()  # about geometry, each known by its wires
    noted_limits: tuple[Limit, ...] = ()  # a trial's note names the later ports that break these

    def build(self, values: Values) -> BuiltDesign:
        """The antenna that these values make."""
        values = self.fixed | values
        warnings = []
        if isinstance(self.source, Model):
            model = self.source.with_parameters(**values)
            antenna, parameters = model.antenna, model.parameters
            # The frequency is the problem's, whatever the reader assumed.
            warnings = [each for each in model.diagnostics if each.code != "assumed-frequency"]
        else:
            antenna, parameters = self.source(**values), defaults(self.source) | values
        if not isinstance(antenna, Antenna):
            raise TypeError(f"the design's function must return an Antenna, got {antenna!r}")
        return BuiltDesign(antenna if self.z0 is None else antenna.replace(z0=self.z0), parameters, warnings)

    def starting_from(self, values: Values) -> "DesignProblem":
        """The problem that accepts the warnings about this design's geometry. Any other one fails a trial."""
        from halfwave.solver.geometry._layout import shape_warnings

        try:
            antenna = self.build(values).antenna
        except (ValueError, ArithmeticError):
            return self
        if not antenna.feeds:
            raise HalfwaveError("a design must have a feed, got none")
        for measure in self.measures:
            measure.port_indices([feed.name for feed in antenna.feeds])
        ground, theta = antenna.ground, self.direction[0] if self.direction else 0
        if ground is not None and (theta > 90 or (theta == 90 and ground.soil is not None)):
            raise HalfwaveError(
                f"over this ground the direction must be above the horizon, as theta 75 is, got theta {theta:g}"
            )
        return replace(self, accepted_warnings=frozenset(warning.wires for warning in shape_warnings(antenna)))

    def attempt(self, values: Values, template: "Solution | None" = None) -> DesignTrial:
        """Try `values` on a mesh of their own, or on that of `template`, where the figures vary smoothly."""
        try:
            return self._attempt(values, template)
        except (ValueError, ArithmeticError) as error:  # ours, LAPACK's, or a root of a negative length
            return DesignTrial(values, note=str(error) or type(error).__name__)

    def attempt_without_solution(self, values: Values) -> DesignTrial:
        """As `attempt`, without the solution, which is too large to send back from a worker."""
        return replace(self.attempt(values), solution=None)

    def _attempt(self, values: Values, template: "Solution | None") -> DesignTrial:
        """Build, solve at every measure's frequencies, and read the measures. Raises if the trial fails."""
        from halfwave.solver._solve import solve_on_mesh, solve_quietly
        from halfwave.solver.geometry._layout import shape_warnings

        antenna, parameters, of_reader = self.build(values)
        for warning in shape_warnings(antenna):
            if warning.wires not in self.accepted_warnings:
                raise HalfwaveError(warning.text)
        extra = [hertz for measure in self.measures for hertz in measure.frequencies or ()]
        frequency = np.union1d(self.frequency, extra) if extra else self.frequency
        if template is None:
            solution = solve_quietly(antenna, frequency, tolerance=self.tolerance)
        else:
            solution = solve_on_mesh(antenna, frequency, template)

        def solved_at(band: tuple[float, ...] | None) -> "Solution":
            if not extra:
                return solution
            return solve_on_mesh(antenna, self.frequency if band is None else np.squeeze(band), solution)

        readings = read_measures(self.measures, solution, self.frequency, parameters, self.direction, solved_at)
        for measure, reading in zip(self.measures, readings, strict=True):
            if np.isnan(reading).any() or (measure.quantity not in NAMES and np.isinf(reading).any()):
                raise HalfwaveError(f"{measure.label} must be finite, got {reading[~np.isfinite(reading)][0]}")
        middle = np.argmax(np.ravel(frequency) == self.frequency.flat[self.frequency.size // 2])
        impedance = complex(np.ravel(solution.impedance)[middle])
        of_ports = other_port_warnings(self.noted_limits, solution, self.frequency)
        note = "; ".join(texts([*of_reader, *solution.diagnostics, *of_ports]))
        return DesignTrial(values, readings, note, impedance, solution)


def define_problem(
    source: Source,
    varied: Iterable[str],
    measures: Iterable[Measure],
    frequency: ArrayLike | None,
    given: Mapping[str, float] | None,
    direction: Direction,
    z0: float | None,
    tolerance: float,
) -> tuple[DesignProblem, Values]:
    """Check what all searches and studies share. Also returns the present value of each parameter that has one."""
    given = (
        {name: check.finite(name, value) for name, value in by_exact_name(source, given).items()} if given else {}
    )
    varied = list(varied)
    if isinstance(source, Model):
        source, given = source.with_parameters(**given), {}
        frequency = source.frequencies if frequency is None else frequency
    elif frequency is None:
        raise HalfwaveError("frequency must be given when the design is a function, got None")
    else:
        try:
            inspect.signature(source).bind(**dict.fromkeys([*varied, *given]))
        except TypeError as error:
            raise HalfwaveError(f"each argument of the design must be varied or given a value: {error}") from None
    present = defaults(source) | given
    problem = DesignProblem(
        source,
        given,
        check.frequencies(frequency),
        tuple(measure.resolved([*present, *varied]) for measure in measures),
        _checked_direction(direction),
        None if z0 is None else check.positive("z0", z0),
        check.between("tolerance", check.positive("tolerance", tolerance), 0, 1),
    )
    return problem, present


def _checked_direction(direction: Any) -> Direction:
    if direction is None:
        return None
    try:
        theta, phi = direction
    except (TypeError, ValueError):
        raise HalfwaveError(f"direction must be (theta, phi) in degrees, got {direction!r}") from None
    return check.between("the direction's theta", theta, 0, 180), check.finite("the direction's phi", phi)
