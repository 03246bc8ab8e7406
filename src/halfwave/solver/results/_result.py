"""What transmitting and receiving have in common: currents at each frequency, and the fields that they make."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic, texts
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import format_frequency
from halfwave.model._wire import Wire
from halfwave.numerics._arrays import Complexes, Indices, Reals, offsets
from halfwave.numerics._blas import blas_threads
from halfwave.radiation.far._far_field import pattern_of, sampling_warnings
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.radiation.sources._currents import PointCurrents
from halfwave.solver.results._currents import SolvedCurrents
from halfwave.solver.results._loads import LoadResult, load_figures, load_name
from halfwave.solver.results._near_mesh import NearCurrents, Resolver

if TYPE_CHECKING:
    from halfwave.radiation.near._fields import Fields

_ELEMENTS_AT_ONCE = 200_000  # times frequencies
_NEVER_SAMPLED = 10  # wavelengths from the origin, within which any pattern is integrated in full


class Result:
    """A *row* is one of the distinct frequencies, in rising order; `_rows` picks them in the user's shape."""

    antenna: Antenna
    """The antenna that was solved."""
    diagnostics: tuple[Diagnostic, ...]
    """The warnings about the model and about this result, as records."""

    def __init__(
        self, antenna: Antenna, bands: Sequence[SolvedCurrents], rows: Indices, tolerance: float, resolver: Resolver
    ) -> None:
        self._near_currents = NearCurrents(resolver)
        self.antenna, self.diagnostics = antenna, ()
        self._announced: frozenset[str] = frozenset()  # the far field's warnings that `diagnostics` has already
        self._bands, self._rows, self._tolerance = bands, rows, tolerance
        self._band_starts = offsets(np.array([len(band.hertz) for band in bands]))
        self._hertz = np.concatenate([band.hertz for band in bands])

    @property
    def warnings(self) -> tuple[str, ...]:
        """The texts of `diagnostics`."""
        return texts(self.diagnostics)

    @property
    def frequency(self) -> Reals:
        """Hertz, in the shape given."""
        return self._hertz[self._rows]

    @property
    def unknowns(self) -> int:
        """The size of the largest matrix that the answer rests on."""
        return max(band.mesh.unknowns for band in self._bands)

    def _row(self, frequency: float | None) -> int:
        rows = np.unique(self._rows)
        if frequency is None:
            if len(rows) > 1:
                raise HalfwaveError(f"frequency must be given to choose among the {len(rows)} solved, got none")
            return int(rows[0])
        wanted = check.positive("frequency", frequency)
        nearest = int(rows[abs(self._hertz[rows] - wanted).argmin()])
        if abs(self._hertz[nearest] - wanted) > 1e-9 * wanted:
            raise HalfwaveError(
                f"frequency must be one of those solved, of which the nearest is "
                f"{format_frequency(self._hertz[nearest])}, got {format_frequency(wanted)}"
            )
        return nearest

    def _locate(self, row: int) -> tuple[SolvedCurrents, int]:
        """The band that holds a row, and the row's place in it."""
        band = int(self._band_starts.searchsorted(row, "right")) - 1
        return self._bands[band], row - int(self._band_starts[band])

    def _gather(self, rows: Indices, measure: Callable[[SolvedCurrents, Indices], NDArray]) -> NDArray:
        """`measure`, whose first axis is the frequency, for rows of any shape; a few at a time, to bound memory."""
        if np.size(rows) == 1:
            band, place = self._locate(rows.item())
            with blas_threads(many=False):
                return measure(band, np.array([place]))[np.zeros_like(rows)]
        distinct, back = np.unique(rows, return_inverse=True)
        found = []
        with blas_threads(many=False):
            for band, start in zip(self._bands, self._band_starts, strict=False):
                in_band = distinct[(distinct >= start) & (distinct < start + len(band.hertz))] - start
                step = max(1, _ELEMENTS_AT_ONCE // len(band.mesh))
                found += [measure(band, in_band[first : first + step]) for first in range(0, len(in_band), step)]
        return np.concatenate(found)[back.reshape(np.shape(rows))]

    def current(self, wire: Wire, at: ArrayLike) -> Complexes:
        """Amperes towards the wire's end at fractions `at` of its length; the frequencies' axes come first."""
        index = self.antenna._index(wire)
        fractions = np.asarray(at, dtype=float)
        for extreme in (fractions.min(initial=0), fractions.max(initial=0)):
            check.between("at", extreme, 0, 1)
        amperes = self._gather(
            self._rows, lambda band, rows: band.along(rows, index, fractions.ravel() * wire.length)
        )
        return amperes.reshape(np.shape(self._rows) + fractions.shape)[()]

    @property
    def loads(self) -> tuple[LoadResult, ...]:
        """The voltage, current and loss of each of the antenna's `loads`, in their order."""
        if not self.antenna.loads:
            return ()
        by_load = np.moveaxis(self._gather(self._rows, load_figures), (-2, -1), (0, 1))
        return tuple(
            LoadResult(load_name(load, number), voltage, current, loss.real)
            for number, (load, (voltage, current, loss)) in enumerate(
                zip(self.antenna.loads, by_load, strict=True), 1
            )
        )

    def near_field(self, points: ArrayLike, frequency: float | None = None) -> "Fields":
        """E and H of the antenna's currents at `points` (..., 3), with the ground's effect, at any distance.

        For points close to the wires, the antenna is solved again on a finer mesh, which is then kept.
        """
        from halfwave.radiation.near._near_field import near_field, observers

        band, row = self._near_currents.for_points(*self._locate(self._row(frequency)), observers(points)[0])
        if self.antenna.ground is None:
            return near_field(band.lines(row), band.hertz[row], points)
        from halfwave.solver.ground._fields import field_over_ground

        return field_over_ground(band.lines(row), band.hertz[row], points, self.antenna.ground)

    def _foresee_sampling(self) -> list[Diagnostic]:
        """The warnings that the far field would give when it is computed, which it then does not repeat."""
        band, ground = self._bands[-1], self.antenna.ground
        reach = float(abs(band.mesh.start).max() + band.mesh.length.max())
        if ground is not None and ground.second_medium:
            reach += abs(ground.second_medium.drop)
        if reach * band.hertz[-1] < _NEVER_SAMPLED * SPEED_OF_LIGHT:
            return []
        found = sampling_warnings(*band.moments(np.array([len(band.hertz) - 1])), band.hertz[-1], ground)
        self._announced = frozenset(warning.code for warning in found)
        return found

    def _pattern(self, row: int, **powers: Any) -> Pattern:
        band, place = self._locate(row)
        positions, moments = band.moments(np.array([place]))
        return pattern_of(
            PointCurrents(positions, moments[0]),
            float(band.hertz[place]),
            ground=self.antenna.ground,
            announced=self._announced,
            **powers,
        )

    def _frequencies_text(self) -> str:
        hertz: Reals = self._hertz[np.unique(self._rows)]
        if len(hertz) == 1:
            return format_frequency(hertz[0])
        return f"{len(hertz)} frequencies from {format_frequency(hertz[0])} to {format_frequency(hertz[-1])}"
