"""From currents to a `Pattern`, and to the radiated power and peak of a whole sweep.

The radiation intensity is U = |r E|²/2η, and the radiated power ∫ U dΩ.
"""

import numpy as np

from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._ground import Ground
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.radiation.far._condense import condensed
from halfwave.radiation.far._point_radiator import PointRadiator
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.radiation.pattern._peak import peak_strengths, peak_warning
from halfwave.radiation.pattern._radiator import Radiator
from halfwave.radiation.pattern._sphere import power_warning, total_strength
from halfwave.radiation.sources._currents import PointCurrents

# These two affect speed alone. Frequencies within this ratio share one grid, that of the highest.
_BAND = 1.6
_WORTH_CONDENSING = 500  # points times frequencies
_SWEEP_DIGITS = 3  # asked of the integration rule, whose bound is cautious: it then gives about four
# The most that any integration and any search for the peak asks.
_MOST_DIGITS, _MOST_SPARE = 10, 10


def _buried_radiator(positions: Reals, moments: Complexes, k: Reals, ground: Ground | None) -> Radiator | None:
    """None unless some of the currents are in the soil."""
    if ground is None or ground.soil is None or positions[:, 2].min() >= 0:
        return None
    from halfwave.radiation.far._buried_radiator import BuriedRadiator  # most antennas never need it

    return BuriedRadiator(positions, moments, k, ground)


def pattern_of(
    currents: PointCurrents,
    frequency: float,
    *,
    ground: Ground | None = None,
    input_power: float | None = None,
    available_power: float | None = None,
    eta: float = ETA_0,
    wavelength: float | None = None,
    announced: frozenset[str] = frozenset(),
) -> Pattern:
    """The pattern of `currents` at `frequency` hertz. The powers are in watts, as for `Pattern`.

    `eta` and `wavelength` describe a medium other than vacuum, which may stand only over a perfect ground.
    The warnings whose codes are `announced` are not given again.
    """
    k = np.array([2 * np.pi / (wavelength or SPEED_OF_LIGHT / float(frequency))])
    magnetic = None if currents.magnetic is None else currents.magnetic[None]
    sources = currents.positions, currents.electric[None]
    radiator = _buried_radiator(*sources, k, ground) or PointRadiator(*sources, magnetic, k, float(eta), ground)
    if announced:
        radiator.announced = radiator.without_remote.announced = announced
    return Pattern(
        radiator,
        frequency=frequency,
        size=0,  # the radiator knows its own
        input_power=input_power,
        available_power=available_power,
        eta=eta,
        wavelength=wavelength,
    )


def sampling_warnings(
    positions: Reals, moments: Complexes, frequency: float, ground: Ground | None
) -> list[Diagnostic]:
    """What the radiated power and the peak of `moments` (1, M, 3) would warn of, without computing them."""
    k = np.array([2 * np.pi * frequency / SPEED_OF_LIGHT])
    whole = _buried_radiator(positions, moments, k, ground) or PointRadiator(
        positions, moments, None, k, ETA_0, ground
    )
    radiator = whole.without_remote
    found = power_warning(radiator, _MOST_DIGITS), peak_warning(radiator, _MOST_SPARE)
    return [warning for warning in found if warning]


def power_and_peak(
    positions: Reals,
    moments: Complexes,
    frequencies: Reals,
    ground: Ground | None,
    *,
    peaks: bool,
    announced: frozenset[str] = frozenset(),
) -> tuple[Reals, Reals | None]:
    """Radiated watts (F,) to 1e-4 and, if asked, peak intensities (F,) in W/sr, of `moments` (F, M, 3)."""
    k = np.asarray(frequencies, dtype=float) * (2 * np.pi / SPEED_OF_LIGHT)
    radiated, strongest = np.empty(len(k)), np.empty(len(k))
    uniform = ground is None or (ground.screen is None and ground.second_medium is None)
    remaining = np.ones(len(k), dtype=bool)
    while remaining.any():
        band = remaining & (k * _BAND >= k[remaining].max())
        remaining &= ~band
        sources = positions, moments if band.all() else moments[band]
        radiator = _buried_radiator(*sources, k[band], ground)
        if radiator is None:
            if uniform and band.sum() * len(positions) > _WORTH_CONDENSING:
                sources = condensed(*sources, k[band].max())
            radiator = PointRadiator(*sources, None, k[band], ETA_0, ground)
        radiator = radiator.without_remote
        radiator.announced = announced
        radiated[band] = total_strength(radiator, digits=_SWEEP_DIGITS) / (2 * ETA_0)
        if peaks:
            strongest[band] = peak_strengths(radiator) / (2 * ETA_0)
    return radiated, strongest if peaks else None
