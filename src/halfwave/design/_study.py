"""Studies: a grid over parameters, or a Monte Carlo of building errors."""

import hashlib
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import product
from types import CodeType

import numpy as np
from numpy.typing import ArrayLike

from halfwave.design._journal import Journal, Row
from halfwave.design._measures import (
    LOWER_IS_BETTER,
    NAMES,
    Direction,
    Limit,
    Measure,
    Quantity,
    as_limits,
    as_measure,
)
from halfwave.design._problem import Problem, Source, Trial, Values, by_exact_name, pose, rounded
from halfwave.design._table import Study
from halfwave.design._workers import Workers
from halfwave.formats._atomic import PathLike
from halfwave.model import _checks as check
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._errors import HalfwaveError, HalfwaveWarning

MOST_POINTS = 1_000_000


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
    """Solve every combination of the values in `vary`; the last parameter changes fastest.

    Each row has the impedance, the SWR, the gain, the figure under each limit and any other `measures`.
    Rows are appended to the CSV at `path` as they finish, and those already there are not solved again.
    `executor` defaults to this machine's cores. `progress` gets the share done. The rest is as for `optimize`.
    """
    axes = {name: _axis(name, values) for name, values in by_exact_name(design, vary).items()}
    check.between("the number of points", math.prod(map(len, axes.values())), 1, MOST_POINTS)
    problem, present = pose(design, axes, (), frequency, parameters, direction, z0, tolerance)
    usual = {name: present.get(name, values[len(values) // 2]) for name, values in axes.items()}
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    return _Plan.of(problem, present | usual, points, limits, measures).run(True, path, executor, progress)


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
    """Solve `builds` copies of a design, each with independent normal errors on some of its parameters.

    `errors` gives each standard deviation, in the parameter's own unit or as a share such as "0.5%".
    A later run with more `builds` extends the same file. The rest is as for `grid_study`.
    """
    errors = by_exact_name(design, errors)
    builds, seed = check.whole("builds", builds, 1, MOST_POINTS), check.whole("seed", seed, 0, 2**32 - 1)
    problem, present = pose(design, errors, (), frequency, parameters, direction, z0, tolerance)
    for name in errors:
        if name not in present:
            raise HalfwaveError(f"{name} needs a value to scatter about: give it in `parameters`")
    spreads = {name: _deviation(name, error, present[name]) for name, error in errors.items()}
    points = [
        {
            name: rounded(present[name] + spread * draw, spread * 1e-4)
            for (name, spread), draw in zip(spreads.items(), draws, strict=True)
        }
        for draws in np.random.default_rng(seed).standard_normal((builds, len(spreads)))
    ]
    return _Plan.of(problem, present, points, limits, measures).run(False, path, executor, progress)


def _axis(name: str, given: ArrayLike) -> list[float]:
    values = [
        float(f"{check.finite(f'each value of {name}', value):.14g}") for value in np.ravel(np.array(given, object))
    ]
    if not values or len(set(values)) < len(values):
        raise HalfwaveError(f"the values of {name} must be one or more, all different, got {given!r}")
    return values


def _deviation(name: str, error: float | str, nominal: float) -> float:
    if isinstance(error, str):
        try:
            error = (
                float(error.strip().removesuffix("%") if error.strip().endswith("%") else "?") / 100 * abs(nominal)
            )
        except ValueError:
            raise HalfwaveError(
                f"the error of {name} must be a number or a share such as '1%', got {error!r}"
            ) from None
    return check.positive(f"the error of {name}", error)


def _usual_sign(measure: Measure) -> int:
    """+1 if a band is summed up by its largest value, −1 if by its smallest."""
    return -1 if measure.quantity in NAMES and measure.quantity not in LOWER_IS_BETTER else 1


@dataclass(frozen=True)
class _Plan:
    """The points of a study, and the columns that their trials fill."""

    problem: Problem
    points: list[Values]
    figures: dict[str, int]  # the column of each of the problem's measures, and the sign of its worst case
    limit_columns: dict[Limit, str]
    fingerprint: str

    @classmethod
    def of(
        cls,
        problem: Problem,
        present: Values,
        points: list[Values],
        limits: Iterable[Limit | str],
        extras: Iterable[Quantity],
    ) -> "_Plan":
        names = list(points[0])
        columns: dict[tuple[Measure, int], str] = {}

        def column(given: Measure, sign: int | None = None) -> str:
            measure = given.resolved(present)
            if measure.quantity in names and measure.quantity not in NAMES:
                return measure.name
            single = len(measure.frequencies or problem.frequency.ravel()) == 1
            is_parameter = isinstance(measure.quantity, str) and measure.quantity not in NAMES
            if sign is None or is_parameter or (single and isinstance(measure.quantity, str)):
                sign = _usual_sign(measure)
            label = measure.label
            if sign != _usual_sign(measure) and (not callable(measure.quantity) or label in columns.values()):
                label += "_max" if sign > 0 else "_min"
            while (measure, sign) not in columns and label in (*names, *columns.values()):
                label += "'"
            return columns.setdefault((measure, sign), label)

        for name in {"point", "r_ohm", "x_ohm", "swr", "gain", "meets_limits", "note", "study"}.intersection(names):
            raise HalfwaveError(
                f"a studied parameter must not share its name with a column of results, got {name!r}"
            )
        for extra in ("swr", "gain", *([extras] if isinstance(extras, str) or callable(extras) else extras)):
            column(as_measure(extra))
        limit_columns = {limit: column(limit._measure, limit._sign) for limit in as_limits(limits)}
        usual = {name: present[name] for name in names}
        problem = replace(problem, measures=tuple(measure for measure, _ in columns)).starting_from(usual)
        figures = {label: sign for (_, sign), label in columns.items()}
        return cls(problem, points, figures, limit_columns, _fingerprint(problem, [usual, *points[:20]]))

    def _row(self, trial: Trial) -> Row:
        worst = [math.nan] * len(self.figures)
        if trial.readings is not None:
            worst = [
                sign * np.max(sign * reading)
                for sign, reading in zip(self.figures.values(), trial.readings, strict=True)
            ]
        results = (trial.impedance.real, trial.impedance.imag, *worst)
        # Seven figures are more than the solver's accuracy, and few enough to be the same on any worker.
        return Row(
            (*trial.values.values(), *(float(f"{value:.7g}") for value in results)), " ".join(trial.note.split())
        )

    def run(
        self,
        is_grid: bool,
        path: PathLike | None,
        executor: Executor | None,
        progress: Callable[[float], object] | None,
    ) -> Study:
        names = tuple(self.points[0])
        header = (*names, "r_ohm", "x_ohm", *self.figures)

        def table(rows: list[Row]) -> Study:
            numbers = np.array([row.numbers for row in rows]).reshape(len(rows), len(header))
            columns = dict(zip(header, numbers.T, strict=True))
            return Study(names, columns, tuple(row.note for row in rows), self.limit_columns, is_grid)

        def deliver(position: int, trial: Trial) -> None:
            journal.add(missing[position], self._row(trial))
            if progress is not None:
                progress(len(journal.rows) / len(self.points))

        planned = [tuple(point.values()) for point in self.points]
        journal = Journal(path, header, planned, self.fingerprint, lambda rows: table(rows).meets_limits)
        with Workers(self.problem, executor) as workers, journal:
            missing = [index for index in range(len(planned)) if index not in journal.rows]
            workers.run([self.points[index] for index in missing], deliver)
        study = table([journal.rows[index] for index in range(len(planned))])
        for which, what in (
            (study.failed, "failed"),
            (~study.failed & np.array(study.notes, bool), "are doubtful"),
        ):
            if which.any():
                message = f"{which.sum()} of {len(study)} points {what}; the first: {study.notes[which.argmax()]}"
                warnings.warn(message, HalfwaveWarning, stacklevel=3)
        return study


def _fingerprint(problem: Problem, samples: list[Values]) -> str:
    """Tells one study's rows from another's: by the antenna itself, so that a new comment changes nothing."""
    antenna = None
    for values in samples:
        try:
            antenna, _ = problem.build(values)
            break
        except (ValueError, ArithmeticError):
            continue
    facts = (antenna, problem.frequency.ravel().tolist(), problem.measures, problem.direction, problem.tolerance)
    return "s" + hashlib.sha256(_spelt_out(facts).encode("utf-8", "replace")).hexdigest()[:10]


def _spelt_out(thing: object) -> str:
    """All that bears on a result, in words that are the same in another process."""
    if is_dataclass(thing):
        parts = [getattr(thing, each.name) for each in fields(thing) if each.name != "name"]
        return type(thing).__name__ + _spelt_out(parts)
    if isinstance(thing, tuple | list):
        return f"({','.join(map(_spelt_out, thing))})"
    if isinstance(thing, CodeType):
        return thing.co_code.hex() + _spelt_out((thing.co_consts, thing.co_names))
    if callable(thing):
        return _spelt_out(getattr(thing, "__code__", type(thing).__name__))
    return f"{thing:z.10g}" if isinstance(thing, float) else repr(thing)
