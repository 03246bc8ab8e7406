"""The result of a study, and what can be learnt from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from halfwave.design._measures import Limit
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals

_NORMAL_95 = 1.959964
_BUILDS_A_TERM = 5  # of a fitted polynomial, at least
_GRID_DEGREE = 8  # a grid may span a resonance
_BUILDS_DEGREE = 3  # building errors are small


@dataclass(frozen=True, eq=False)
class Study:
    """One row for each point of a study, in the planned order.

    Attributes:
        parameters: The names of the parameters that were varied.
        columns: By name, each parameter and then each figure; a figure is NaN where its point failed.
        notes: For each point, why it failed, or else the solver's warnings.
    """

    parameters: tuple[str, ...]
    columns: Mapping[str, Reals] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _limit_columns: Mapping[Limit, str] = field(repr=False)
    _is_grid: bool = field(repr=False)

    def __len__(self) -> int:
        return len(self.notes)

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Which points could not be built or solved."""
        return np.isnan(self.columns["r_ohm"])

    @property
    def passes(self) -> dict[Limit, NDArray[np.bool_]]:
        """For each limit, which points meet it."""
        return {limit: limit._holds(self.columns[column]) for limit, column in self._limit_columns.items()}

    @property
    def meets_limits(self) -> NDArray[np.bool_]:
        """Which points were solved and meet every limit."""
        return np.all([~self.failed, *self.passes.values()], axis=0)

    @property
    def share(self) -> float:
        """The share of all points that meet every limit. A failed point does not."""
        return float(self.meets_limits.mean())

    @property
    def share_interval(self) -> tuple[float, float]:
        """Wilson's 95 % interval for the share, which allows for the finite number of random builds."""
        if self._is_grid:
            return self.share, self.share
        spread = _NORMAL_95**2 / len(self)
        centre, half = self.share + spread / 2, math.sqrt(spread * (self.share * (1 - self.share) + spread / 4))
        return max(0.0, (centre - half) / (1 + spread)), min(1.0, (centre + half) / (1 + spread))

    def influence(self, figure: str = "swr") -> dict[str, float]:
        """The share of a figure's variance that each parameter explains alone.

        It comes from a least-squares fit of one polynomial per parameter. What is missing from 1 is due to
        parameters acting together.

        Args:
            figure: The name of a column of results.

        Returns:
            The shares by parameter, largest first; empty if the points are too few or the figure never changes.
        """
        if figure not in self._figures:
            raise HalfwaveError(f"the figure must be one of {', '.join(self._figures)}, got {figure!r}")
        usable = np.isfinite(self.columns[figure])
        values = self.columns[figure][usable]
        affordable = len(values) // (_BUILDS_A_TERM * len(self.parameters))
        degree = _GRID_DEGREE if self._is_grid else min(_BUILDS_DEGREE, affordable)
        if len(values) < 2 or degree < 1 or np.ptp(values) <= 1e-9 * np.abs(values).max():
            return {}
        blocks = [_polynomials(self.columns[name][usable], degree) for name in self.parameters]
        weights = np.linalg.lstsq(np.hstack(blocks), values - values.mean())[0]
        ends = np.cumsum([block.shape[1] for block in blocks])
        parts = [
            float(np.var(block @ own)) for block, own in zip(blocks, np.split(weights, ends[:-1]), strict=True)
        ]
        whole = max(float(values.var()), sum(parts))
        shares = {name: part / whole for name, part in zip(self.parameters, parts, strict=True)}
        return dict(sorted(shares.items(), key=lambda item: -item[1]))

    @property
    def _figures(self) -> list[str]:
        return [name for name in self.columns if name not in self.parameters]

    @property
    def _judged(self) -> list[str]:
        """The figures worth a summary: those under a limit, or else the SWR and the gain."""
        limited = [column for column in self._limit_columns.values() if column not in self.parameters]
        return list(dict.fromkeys(limited)) or ["swr", "gain"]


def _polynomials(values: Reals, degree: int) -> Reals:
    """Columns of zero mean, of degree 1 and up, no more than the distinct `values` can tell apart."""
    unit = 2 * (values - values.min()) / (np.ptp(values) or 1.0) - 1
    columns = np.polynomial.legendre.legvander(unit, min(degree, len(np.unique(values)) - 1))[:, 1:]
    return columns - columns.mean(axis=0)
