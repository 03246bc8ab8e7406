"""Self and mutual impedance of sinusoidal currents, by the induced-EMF method.

Z21 = −∫ E1 · I2 dl / (I1 I2), over the second wire in the field of the first (Balanis, Antenna Theory, chapter 8).
On one wire of length l and radius b, with x = kl and referred to the current's maximum, that is

    2πR/η = Cin x + ½ sin x (Si 2x − 2 Si x) + ½ cos x (2 Cin x − Cin 2x)
    4πX/η = 2 Si x + cos x (2 Si x − Si 2x) − sin x (2 Ci x − Ci 2x − Ci(2kb²/l)).
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.numerics._gauss import gauss
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._arrays import ComplexValues, RealValues
from halfwave.radiation._broadcast import Values
from halfwave.theory._medium import VACUUM, Medium
from halfwave.theory._numerics import sinc
from halfwave.theory._sources import SinusoidalSource


def resistance(kl: Values) -> Values:
    """R/η. Below kl = 2, where the sine and cosine integrals cancel, the pattern itself is integrated."""
    from scipy.special import sici

    kl = np.asarray(kl)
    (si, ci), (si2, ci2), log = sici(kl), sici(2 * kl), np.euler_gamma + np.log(kl)
    cin, cin2 = log - ci, log + math.log(2) - ci2
    result = np.array(cin + np.sin(kl) * (si2 - 2 * si) / 2 + np.cos(kl) * (2 * cin - cin2) / 2)
    cosine, weights = gauss(12)
    quarter = kl[kl < 2][:, None] / 4
    pattern = 2 * quarter**2 * sinc(quarter * (1 + cosine)) * sinc(quarter * (1 - cosine))
    result[kl < 2] = pattern**2 @ (weights * (1 - cosine**2))
    return result[()] / (2 * np.pi)


def reactance(kl: Values, kb: Values) -> Values:
    """X/η, for a length of `kl` and a wire radius of `kb` radians."""
    from scipy.special import sici

    (si, ci), (si2, ci2), thin = sici(kl), sici(2 * kl), sici(2 * kb**2 / kl)[1]
    return (2 * si + np.cos(kl) * (2 * si - si2) - np.sin(kl) * (2 * ci - ci2 - thin)) / (4 * np.pi)


def mean_square_current(kl: Values) -> Values:
    """The mean of sin² k(l/2 − |z|) along the wire: (1 − sin kl / kl) / 2."""
    x2 = np.square(kl)
    series = x2 / 12 * (1 - x2 / 20 * (1 - x2 / 42 * (1 - x2 / 72)))
    return np.where(kl < 0.1, series, (1 - sinc(kl)) / 2)[()]


def resonant_length(frequency: ArrayLike, radius: ArrayLike, *, medium: Medium = VACUUM) -> RealValues:
    """The length in metres, a little under λ/2, at which a lossless `Dipole` has no reactance.

    A monopole resonates at half of it. Real wire resonates somewhat shorter, so cut wire by the solver.

    Args:
        frequency: In hertz.
        radius: The wire's, in metres.
        medium: What surrounds the dipole.
    """
    wavelength = check.instance("medium", medium, Medium).wavelength(frequency)
    radius = broadcast.positive("radius", radius)
    low = np.full(broadcast.common_shape(frequency=wavelength, radius=radius), np.pi / 2)
    size = radius / wavelength
    broadcast.require(
        (size >= 1e-15) & (size <= 0.03), "resonance needs a radius from 1e-15 to 0.03 wavelengths", size
    )
    broadcast.expect(
        size <= 0.01,
        "the reactance formula holds for a wire radius up to λ/100",
        size,
        " λ",
        code="wire-too-thick-for-formula",
    )
    for step in np.pi / 2 ** np.arange(2.0, 54):  # bisection in kl, which broadcasts
        low = np.where(reactance(low + step, 2 * np.pi * size) < 0, low + step, low)
    return low * wavelength / (2 * np.pi)


def mutual_impedance(
    length: ArrayLike,
    frequency: ArrayLike,
    spacing: ArrayLike,
    *,
    stagger: ArrayLike = 0.0,
    other_length: ArrayLike | None = None,
    medium: Medium = VACUUM,
) -> ComplexValues:
    """Z21 in ohms between the feeds of two parallel dipoles with sinusoidal currents.

    Args:
        length: Of the first dipole, in metres.
        frequency: In hertz.
        spacing: Metres between their axes.
        stagger: Metres between their centres, along the axes.
        other_length: Of the second dipole, if it differs.
        medium: What surrounds them.
    """
    wavelength = check.instance("medium", medium, Medium).wavelength(frequency)
    first = broadcast.positive("length", length)
    second = first if other_length is None else broadcast.positive("other_length", other_length)
    spacing, stagger = broadcast.not_negative("spacing", spacing), broadcast.numbers("stagger", stagger)
    broadcast.common_shape(
        length=first, other_length=second, frequency=wavelength, spacing=spacing, stagger=stagger
    )
    apart = (spacing > 0) | (abs(stagger) >= (first + second) / 2 * (1 - 1e-12))
    broadcast.require(
        apart, "dipoles on one axis overlap unless the stagger is at least their mean length", stagger, " m"
    )
    for size in (first / wavelength, second / wavelength):
        broadcast.require((size >= 1e-15) & (size <= 1e4), "a length must be from 1e-15 to 10000 wavelengths", size)
        offset = abs(size - np.maximum(np.rint(size), 1))
        rule = "the impedance at the feed is infinite at a whole number of wavelengths; use the solver"
        broadcast.require(offset > 1e-12 * size, rule, size, " λ")
        rule = "the sinusoidal current gives no usable feed impedance within 0.1 λ of a whole number of wavelengths"
        broadcast.expect(offset > 0.0999, rule, size, " λ", code="feed-near-current-null")
    k = 2 * np.pi / wavelength
    each = np.vectorize(_mutual, otypes=[complex])
    return medium.impedance * each(k * first / 2, k * second / 2, k * spacing, k * stagger)[()]


def _mutual(first: float, second: float, spacing: float, stagger: float) -> complex:
    """−∫ Ez I dz over η and the feed currents; half-lengths and distances in radians."""
    first, second = max(first, second), min(first, second)  # along the shorter one, the integral does not cancel
    foci = [tip - stagger for tip in (-first, 0, first)]
    peaks = tuple((z, math.hypot(spacing, max(abs(z) - second, 0))) for z in foci)
    places, moments = SinusoidalSource(1.0, second).elements(peaks)
    axial = SinusoidalSource(1.0, first).terms(np.full(len(places), spacing**2), places[:, 2] + stagger)[1]
    return -complex(axial @ moments[:, 2]) / (math.sin(first) * math.sin(second))
