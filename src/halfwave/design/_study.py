"""Studies: a grid over parameters, or a Monte Carlo of building errors."""

import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from halfwave.design._fingerprint import study_fingerprint
from halfwave.design._journal import Journal, StudyRow
from halfwave.design._measures import (
    ALL_PORTS,
    LOWER_IS_BETTER,
    NAMES,
    Direction,
    Limit,
    Measure,
    Quantity,
    as_limits,
    as_measure,
)
from halfwave.design._problem import (
    DesignProblem,
    DesignTrial,
    Source,
    Values,
    by_exact_name,
    define_problem,
    rounded,
)
from halfwave.design._table import Study
from halfwave.design._workers import Workers
from halfwave.formats._atomic import PathLike
from halfwave.model import _checks as check
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, warn

MOST_POINTS = 1_000_000

_RESULT_COLUMNS = ("point", "r_ohm", "x_ohm", "swr", "gain", "meets_limits", "note", "study")
# Stored studies resume only while these two keep their values.
_BUILD_DIGITS = 1e-4  # of a standard deviation, to which a random build's values are rounded
_FINGERPRINT_SAMPLES = 20  # points tried for an antenna to fingerprint, if the usual design cannot be built


def grid_study(
    design: Source,
    vary: Mapping[str, ArrayLike],
    *,
    frequency: ArrayLike | None = None,
    limits: Iterable[Limit | str] = (),
    measures: Iterable[Quantity] = (),
    parameters: Mapping[str, float] | None = None,
    direction: Direction = None,
    z0: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    path: PathLike | None = None,
    executor: Executor | None = None,
    progress: Callable[[float], object] | None = None,
) -> Study:
    """Solve every combination of some parameters' values.

    Args:
        design: A `Model` with parameters, or a function from keyword arguments to an `Antenna`.
        vary: The values of each parameter. The last parameter changes fastest.
        frequency: One or more, in hertz; by default the model's.
        limits: Each a `Limit`, or text such as "swr<1.5". Each gets a column.
        measures: Further columns: names, or functions of the `Solution`.
        parameters: Values for the design's parameters, in place of its own.
        direction: The (theta, phi) of gains, in degrees; by default the peak's.
        z0: The reference of the SWR, in ohms; by default the antenna's.
        tolerance: The solver's relative error in impedance.
        path: A CSV file to which rows are appended as they finish. Those already there are not solved again.
        executor: Runs the solves; by default this machine's cores.
        progress: Called with the share done.

    Returns:
        A row for each point, with the impedance, the SWR, the gain and the figures asked for.
    """
    axes = {name: _axis(name, values) for name, values in by_exact_name(design, vary).items()}
    check.between("the number of points", math.prod(map(len, axes.values())), 1, MOST_POINTS)
    problem, present = define_problem(design, axes, (), frequency, parameters, direction, z0, tolerance)
    usual = {name: present.get(name, values[len(values) // 2]) for name, values in axes.items()}
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    plan = _StudyPlan.of(problem, present | usual, points, limits, measures)
    return plan.run(path, executor, progress, is_grid=True)


def tolerance_study(
    design: Source,
    errors: Mapping[str, float | str],
    *,
    builds: int = 200,
    seed: int = 0,
    frequency: ArrayLike | None = None,
    limits: Iterable[Limit | str] = (),
    measures: Iterable[Quantity] = (),
    parameters: Mapping[str, float] | None = None,
    direction: Direction = None,
    z0: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    path: PathLike | None = None,
    executor: Executor | None = None,
    progress: Callable[[float], object] | None = None,
) -> Study:
    """Solve many copies of a design, each with independent normal errors on some of its parameters.

    Args:
        design: A `Model` with parameters, or a function from keyword arguments to an `Antenna`.
        errors: Each parameter's standard deviation, in its own unit or as a share such as "0.5%".
        builds: How many copies. A later run with more extends the same file.
        seed: Makes the errors repeatable.
        frequency: One or more, in hertz; by default the model's.
        limits: Each a `Limit`, or text such as "swr<1.5". Each gets a column.
        measures: Further columns: names, or functions of the `Solution`.
        parameters: Values for the design's parameters, in place of its own.
        direction: The (theta, phi) of gains, in degrees; by default the peak's.
        z0: The reference of the SWR, in ohms; by default the antenna's.
        tolerance: The solver's relative error in impedance.
        path: A CSV file to which rows are appended as they finish. Those already there are not solved again.
        executor: Runs the solves; by default this machine's cores.
        progress: Called with the share done.

    Returns:
        A row for each build, with the impedance, the SWR, the gain and the figures asked for.
    """
    errors = by_exact_name(design, errors)
    builds, seed = check.whole("builds", builds, 1, MOST_POINTS), check.whole("seed", seed, 0, 2**32 - 1)
    problem, present = define_problem(design, errors, (), frequency, parameters, direction, z0, tolerance)
    for name in errors:
        if name not in present:
            raise HalfwaveError(f"{name} needs a value to scatter about: give it in `parameters`")
    spreads = {name: _deviation(name, error, present[name]) for name, error in errors.items()}
    points = [
        {
            name: rounded(present[name] + spread * draw, spread * _BUILD_DIGITS)
            for (name, spread), draw in zip(spreads.items(), draws, strict=True)
        }
        for draws in np.random.default_rng(seed).standard_normal((builds, len(spreads)))
    ]
    plan = _StudyPlan.of(problem, present, points, limits, measures)
    return plan.run(path, executor, progress, is_grid=False)


def _axis(name: str, given: ArrayLike) -> list[float]:
    """A grid's values for one parameter, to 14 figures, so that the round-off of a range does not show."""
    values = [
        float(f"{check.finite(f'each value of {name}', value):.14g}") for value in np.ravel(np.array(given, object))
    ]
    if not values or len(set(values)) < len(values):
        raise HalfwaveError(f"the values of {name} must be one or more, all different, got {given!r}")
    return values


def _deviation(name: str, error: float | str, nominal: float) -> float:
    """A standard deviation in the parameter's unit, from a number or from a share of `nominal` such as "1%"."""
    if not isinstance(error, str):
        return check.positive(f"the error of {name}", error)
    refusal = HalfwaveError(f"the error of {name} must be a number or a share such as '1%', got {error!r}")
    if not error.strip().endswith("%"):
        raise refusal
    try:
        percent = float(error.strip().removesuffix("%"))
    except ValueError:
        raise refusal from None
    return check.positive(f"the error of {name}", percent / 100 * abs(nominal))


def _usual_sign(measure: Measure) -> int:
    """+1 if a band is summed up by its largest value, −1 if by its smallest."""
    return -1 if measure.quantity in NAMES and measure.quantity not in LOWER_IS_BETTER else 1


class _FigureColumns:
    """Names a column for each measure and the sign of its worst case. Stored studies have these names too."""

    def __init__(self, varied: list[str], present: Values, frequency_count: int) -> None:
        self._varied, self._present, self._frequency_count = varied, present, frequency_count
        self.labels: dict[tuple[Measure, int], str] = {}

    def add(self, given: Measure, sign: int | None = None) -> str:
        """The label of the column with the measure's largest (+1), smallest (−1) or usually worst value."""
        measure = given.resolved(self._present)
        is_function = callable(measure.quantity)
        is_parameter = not is_function and measure.quantity not in NAMES
        if is_parameter and measure.quantity in self._varied:
            return measure.name  # it has a column already
        frequency_count = len(measure.frequencies) if measure.frequencies else self._frequency_count
        has_one_value = is_parameter or (frequency_count == 1 and not is_function and measure.port != ALL_PORTS)
        if sign is None or has_one_value:
            sign = _usual_sign(measure)

        label = measure.label
        if sign != _usual_sign(measure) and (not is_function or label in self.labels.values()):
            label += "_max" if sign > 0 else "_min"
        while (measure, sign) not in self.labels and label in (*self._varied, *self.labels.values()):
            label += "'"
        return self.labels.setdefault((measure, sign), label)


@dataclass(frozen=True)
class _StudyPlan:
    """The points of a study, and the columns that their trials fill."""

    problem: DesignProblem
    points: list[Values]
    figures: dict[str, int]  # the column of each of the problem's measures, and the sign of its worst case
    limit_columns: dict[Limit, str]
    fingerprint: str

    @classmethod
    def of(
        cls,
        problem: DesignProblem,
        present: Values,
        points: list[Values],
        limits: Iterable[Limit | str],
        extras: Iterable[Quantity],
    ) -> "_StudyPlan":
        """Choose the columns, and give the problem a measure for each. `present` is the usual design."""
        names = list(points[0])
        for name in names:
            if name in _RESULT_COLUMNS:
                raise HalfwaveError(
                    f"a studied parameter must not share its name with a column of results, got {name!r}"
                )
        if isinstance(extras, str) or callable(extras):
            extras = [extras]
        columns = _FigureColumns(names, present, problem.frequency.size)
        for extra in ("swr", "gain", *extras):
            columns.add(as_measure(extra))
        limit_columns = {limit: columns.add(limit._measure, limit._sign) for limit in as_limits(limits)}

        usual = {name: present[name] for name in names}
        problem = replace(problem, measures=tuple(measure for measure, _ in columns.labels)).starting_from(usual)
        problem = replace(problem, noted_limits=tuple(limit_columns))
        figures = {label: sign for (_, sign), label in columns.labels.items()}
        fingerprint = study_fingerprint(problem, [usual, *points[:_FINGERPRINT_SAMPLES]])
        return cls(problem, points, figures, limit_columns, fingerprint)

    def _row(self, trial: DesignTrial) -> StudyRow:
        """The trial's values, its impedance, and each figure at its worst frequency."""
        worst = [math.nan] * len(self.figures)
        if trial.readings is not None:
            worst = [
                sign * np.max(sign * reading)
                for sign, reading in zip(self.figures.values(), trial.readings, strict=True)
            ]
        results = (trial.impedance.real, trial.impedance.imag, *worst)
        # Seven figures are more than the solver's accuracy, and few enough to be the same on any worker.
        return StudyRow(
            (*trial.values.values(), *(float(f"{value:.7g}") for value in results)), " ".join(trial.note.split())
        )

    def run(
        self,
        path: PathLike | None,
        executor: Executor | None,
        progress: Callable[[float], object] | None,
        *,
        is_grid: bool,
    ) -> Study:
        """Solve the points that the file at `path` lacks, and gather all the rows."""
        names = tuple(self.points[0])
        header = (*names, "r_ohm", "x_ohm", *self.figures)

        def table(rows: list[StudyRow]) -> Study:
            numbers = np.array([row.numbers for row in rows]).reshape(len(rows), len(header))
            columns = dict(zip(header, numbers.T, strict=True))
            return Study(names, columns, tuple(row.note for row in rows), self.limit_columns, is_grid)

        def deliver(position: int, trial: DesignTrial) -> None:
            journal.add(missing[position], self._row(trial))
            if progress is not None:
                progress(len(journal.rows) / len(self.points))

        planned = [tuple(point.values()) for point in self.points]
        journal = Journal(path, header, planned, self.fingerprint, lambda rows: table(rows).meets_limits)
        with Workers(self.problem, executor) as workers, journal:
            missing = [index for index in range(len(planned)) if index not in journal.rows]
            workers.run([self.points[index] for index in missing], deliver)
        study = table([journal.rows[index] for index in range(len(planned))])
        for diagnostic in _diagnostics(study):
            warn(diagnostic, stacklevel=3)
        return study


def _diagnostics(study: Study) -> list[Diagnostic]:
    """One warning for all the points that failed, and one for all those that have warnings."""
    warned = ~study.failed & np.array(study.notes, bool)
    return [
        Diagnostic(code, f"{which.sum()} of {len(study)} points {what}; the first: {study.notes[which.argmax()]}")
        for code, which, what in (
            ("study-points-failed", study.failed, "failed"),
            ("study-points-with-warnings", warned, "are doubtful"),
        )
        if which.any()
    ]
