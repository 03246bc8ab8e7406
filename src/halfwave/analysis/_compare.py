"""`compare_theory`: a textbook antenna's closed forms beside the solver's answer for the real wire."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from halfwave.formats._results import Record
from halfwave.model import _checks as check
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import DEFAULT_GAP_RADII
from halfwave.numerics._arrays import Reals
from halfwave.theory import Monopole, TheoryAntenna

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

Value = TypeVar("Value", float, Reals)

_SAMPLED_PLACES = np.linspace(0, 1, 201)  # fractions of the wire at which the current's maximum is sought
_LISTED = slice(None, None, 20)  # those of them that the command prints


@dataclass(frozen=True, eq=False)
class ComparedValue(Generic[Value]):
    """One figure, found both ways.

    Attributes:
        theory: By the closed forms. It is None if they give none, and may be infinite.
        solver: By the solver.
    """

    theory: Value | None
    solver: Value

    @property
    def difference(self) -> Value | None:
        """`solver` less `theory`, or None if the theory has no finite value."""
        if self.theory is None or not np.isfinite(self.theory).all():
            return None
        return self.solver - self.theory


@dataclass(frozen=True, kw_only=True, eq=False)
class TheoryComparison:
    """What `compare_theory` found.

    Attributes:
        theory: The textbook antenna, with the wire radius that was solved.
        solution: The solver's answer for the real wire.
        gap: The width of the feed gap in metres.
        radius_assumed: Whether the antenna came without a wire radius, so that one was chosen.
        variants: The same comparison with a wire a tenth as thick, and with a gap four times as wide (a quarter,
            if that would not fit). They show what the closed forms ignore, and have no variants of their own.
    """

    theory: TheoryAntenna
    solution: "Solution"
    gap: float
    radius_assumed: bool
    variants: tuple["TheoryComparison", ...] = field(default=(), repr=False)

    @property
    def resistance(self) -> ComparedValue[float]:
        """At the feed, in ohms."""
        return ComparedValue(float(self.theory.resistance), complex(self.solution.impedance).real)

    @property
    def reactance(self) -> ComparedValue[float]:
        """At the feed, in ohms."""
        try:
            by_theory = float(self.theory.reactance)
        except HalfwaveError:  # not every textbook antenna has a formula for it
            by_theory = None
        return ComparedValue(by_theory, complex(self.solution.impedance).imag)

    @property
    def directivity(self) -> ComparedValue[float]:
        """At the pattern's peak, as a ratio."""
        return ComparedValue(float(self.theory.directivity), self.solution.pattern().peak.directivity)

    @property
    def efficiency(self) -> ComparedValue[float]:
        """The share of the input power that is radiated."""
        return ComparedValue(float(self.theory.efficiency), float(self.solution.efficiency))

    def current(self, at: ArrayLike) -> ComparedValue[Reals]:
        """The size of the current, as a share of its maximum along the wire.

        It is not scaled to the feed's, where the theory of a whole-wavelength dipole has none.

        Args:
            at: Fractions of the wire's length, from 0 to 1.
        """
        wire = self.solution.antenna.wires[0]
        by_theory = np.abs(self.theory.current(at)) / np.abs(self.theory.current(_SAMPLED_PLACES)).max()
        by_solver = abs(self.solution.current(wire, at)) / abs(self.solution.current(wire, _SAMPLED_PLACES)).max()
        return ComparedValue(by_theory, by_solver)


def compare_theory(
    antenna: TheoryAntenna,
    *,
    gap: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Callable[[float], object] | None = None,
) -> TheoryComparison:
    """Solve the real wire of a textbook antenna, and set the answer beside the closed forms.

    Args:
        antenna: One antenna of `halfwave.theory`, in vacuum. If it has no wire radius, it gets a
            ten-thousandth of a wavelength, or less on a very small antenna.
        gap: The width of the feed gap in metres. By default ten wire radii (five at a monopole's foot),
            or less on a very short wire.
        tolerance: The error to aim for, as a share of the impedance.
        progress: Called often with the fraction done of each of the three solves.

    Returns:
        Both answers, and how they change with the wire's thickness and the gap.

    Raises:
        HalfwaveError: If the antenna holds arrays of values, or cannot be built of real wire.
    """
    from halfwave.solver._solve import solve

    check.instance("antenna", antenna, TheoryAntenna)  # type: ignore[type-abstract]
    antenna._require_one("compare_theory")
    radius_assumed = antenna.radius is None
    if radius_assumed:
        antenna = replace(antenna, radius=min(antenna.wavelength / 1e4, antenna._reach / 100))
    widest_gap = antenna._reach / 2
    if gap is None:
        gap = min(DEFAULT_GAP_RADII * antenna.radius, widest_gap)
        if isinstance(antenna, Monopole):
            gap /= 2  # its image holds the other half
    gap = check.positive("gap", gap)
    thinner = replace(antenna, radius=antenna.radius / 10)
    other_gap = 4 * gap if 4 * gap <= widest_gap else gap / 4

    comparisons = []
    for theory, width in ((antenna, gap), (thinner, gap), (antenna, other_gap)):
        solution = solve(theory.to_antenna(gap=width), theory.frequency, tolerance=tolerance, progress=progress)
        comparisons.append(
            TheoryComparison(theory=theory, solution=solution, gap=width, radius_assumed=radius_assumed)
        )
    return replace(comparisons[0], variants=tuple(comparisons[1:]))


def comparison_record(comparison: TheoryComparison) -> Record:
    """The `comparison` of `halfwave theory --compare --json`."""
    current = comparison.current(_SAMPLED_PLACES)
    assert current.theory is not None
    listed = ComparedValue(current.theory[_LISTED], current.solver[_LISTED])
    return _impedance_record(comparison) | {
        "radius_assumed": comparison.radius_assumed,
        "directivity": _value_record(comparison.directivity),
        "efficiency": _value_record(comparison.efficiency),
        "current": {"at": _SAMPLED_PLACES[_LISTED], **_value_record(listed)},
        "largest_current_difference": abs(current.solver - current.theory).max(),
        "variants": [_impedance_record(variant) for variant in comparison.variants],
    }


def _impedance_record(comparison: TheoryComparison) -> Record:
    return {
        "radius_m": comparison.theory.radius,
        "gap_m": comparison.gap,
        "r_ohm": _value_record(comparison.resistance),
        "x_ohm": _value_record(comparison.reactance),
        "error_ohm": float(comparison.solution.error),
    }


def _value_record(value: ComparedValue[Value]) -> Record:
    return {"theory": value.theory, "solver": value.solver, "difference": value.difference}
