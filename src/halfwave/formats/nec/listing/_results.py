"""The tables of results in a listing. Phasors are peak values, as in NEC."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.formats._case import PatternRequest, Steps
from halfwave.formats.nec.listing._columns import Column, fixed, heading, scientific, table, words
from halfwave.formats.nec.listing._geometry import Segments
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.radiation.pattern._polarisation import Polarisation

_SOURCES = """\
  TAG   SEG       VOLTAGE (VOLTS)         CURRENT (AMPS)         IMPEDANCE (OHMS)        ADMITTANCE (MHOS)     POWER
  No:   No:     REAL      IMAGINARY     REAL      IMAGINARY     REAL      IMAGINARY    REAL       IMAGINARY   (WATTS)
"""  # noqa: E501
_CONNECTIONS = """\
  TAG   SEG       VOLTAGE (VOLTS)          CURRENT (AMPS)         IMPEDANCE (OHMS)       ADMITTANCE (MHOS)     POWER
  No:   No:     REAL      IMAGINARY     REAL      IMAGINARY     REAL      IMAGINARY     REAL      IMAGINARY   (WATTS)
"""  # noqa: E501
_CURRENTS = """\
                                  DISTANCES IN WAVELENGTHS

   SEG  TAG    COORDINATES OF SEGM CENTER     SEGM    ------------- CURRENT (AMPS) -------------
   No:  No:       X         Y         Z      LENGTH     REAL      IMAGINARY    MAGN        PHASE
"""
_NEAR_ELECTRIC = """\
     ------- LOCATION -------     ------- EX ------    ------- EY ------    ------- EZ ------
      X         Y         Z       MAGNITUDE   PHASE    MAGNITUDE   PHASE    MAGNITUDE   PHASE
    METERS    METERS    METERS     VOLTS/M  DEGREES    VOLTS/M   DEGREES     VOLTS/M  DEGREES
"""
_NEAR_MAGNETIC = """
     ------- LOCATION -------     ------- HX ------    ------- HY ------    ------- HZ ------
      X         Y         Z       MAGNITUDE   PHASE    MAGNITUDE   PHASE    MAGNITUDE   PHASE
    METERS    METERS    METERS      AMPS/M  DEGREES      AMPS/M  DEGREES      AMPS/M  DEGREES
"""
_PATTERN = """
 ---- ANGLES -----     {gains}      ---- POLARIZATION ----   ---- E(THETA) ----    ----- E(PHI) ------
  THETA      PHI       {parts}    TOTAL       AXIAL      TILT  SENSE   MAGNITUDE    PHASE    MAGNITUDE     PHASE
 DEGREES   DEGREES        DB       DB       DB       RATIO   DEGREES            VOLTS/M   DEGREES     VOLTS/M   DEGREES
"""  # noqa: E501
_NORMALISED = """
    ---- ANGLES ----                ---- ANGLES ----                ---- ANGLES ----
    THETA      PHI        GAIN      THETA      PHI        GAIN      THETA      PHI       GAIN
   DEGREES   DEGREES        DB     DEGREES   DEGREES        DB     DEGREES   DEGREES       DB
"""
_GAIN_NAMES = {
    "major": " MAJOR AXIS",
    "minor": "  MINOR AXIS",
    "theta": "    VERTICAL",
    "phi": "  HORIZONTAL",
    "total": "       TOTAL ",
}
_NO_GAIN_DB, _LEAST_GAIN = -999.99, 1e-20
_MOST_LINEAR = 1e-5  # the axial ratio up to which a wave is called linear
_HORIZON = 90.01  # degrees of theta; over ground, no row is printed beyond


class Terminals(NamedTuple):
    """The voltage and current at some segments, which `rows` counts through the whole structure from 0."""

    rows: list[int]
    voltages: Complexes
    currents: Complexes


class FarField(NamedTuple):
    """The `wave` r E in volts at `directions`, and what turns its square into power gain and directive gain."""

    wave: Polarisation
    power_gain: float
    directive_gain: float
    wavelength: float


def sources(terminals: Terminals, segments: Segments) -> str:
    return heading(24, "--------- ANTENNA INPUT PARAMETERS ---------") + _SOURCES + _terminals(terminals, segments)


def connections(terminals: Terminals, segments: Segments) -> str:
    title = "--------- STRUCTURE EXCITATION DATA AT NETWORK CONNECTION POINTS --------"
    return heading(26, title) + _CONNECTIONS + _terminals(terminals, segments)


def _terminals(terminals: Terminals, segments: Segments) -> str:
    rows, voltages, currents = terminals
    with np.errstate(divide="ignore", invalid="ignore"):
        phasors = voltages, currents, voltages / currents, currents / voltages
    return table(
        fixed(segments.tags[rows], 5),
        fixed(np.add(rows, 1), 6),
        *(scientific(part) for values in phasors for part in (values.real, values.imag)),
        scientific((voltages * currents.conj()).real / 2),
    )


def currents(amperes: Complexes, rows: Indices, segments: Segments, wavelength: float) -> str:
    """The chosen `rows` of the currents at all the segments' centres."""
    lines = table(
        fixed(rows + 1, 6),
        fixed(segments.tags[rows], 5),
        *(fixed(values / wavelength, 10, 4) for values in segments.centres[rows].T),
        fixed(segments.lengths[rows] / wavelength, 10, 5),
        *(scientific(part(amperes[rows])) for part in (np.real, np.imag, np.abs)),
        fixed(np.angle(amperes[rows], deg=True), 9, 3),
    )
    return heading(27, "-------- CURRENTS AND LOCATION --------") + _CURRENTS + lines


def power_budget(given: float, in_structure: float, in_networks: float) -> str:
    """As in NEC, all that the wires and networks do not take is radiated, even if soil then absorbs it."""
    radiated = given - in_structure - in_networks
    watts = {
        "INPUT POWER": given,
        "RADIATED POWER": radiated,
        "STRUCTURE LOSS": in_structure,
        "NETWORK LOSS": in_networks,
    }
    return (
        heading(31, "---------- POWER BUDGET ---------")
        + "".join(f"{'':31}{name:14}= {value:11.4E} Watts\n" for name, value in watts.items())
        + f"{'':31}EFFICIENCY    = {100 * radiated / given if given else 0:7.2f} Percent\n"
    )


def near_field(quantity: str, points: Reals, field: Complexes) -> str:
    """E or H, (points, 3)."""
    if quantity == "E":
        text = heading(29, "-------- NEAR ELECTRIC FIELDS --------") + _NEAR_ELECTRIC
    else:
        text = heading(35, "-------- NEAR MAGNETIC FIELDS ---------") + _NEAR_MAGNETIC
    components = (column for values in field.T for column in _size_and_phase(values, 13, 8))
    return text + table(*(fixed(values, 10, 4) for values in points.T), *components)


def _size_and_phase(values: Complexes, size_width: int, phase_width: int) -> tuple[Column, Column]:
    phase = np.where(values == 0, 0, np.angle(values, deg=True))
    return scientific(abs(values), size_width), fixed(phase, phase_width, 2)


def directions(request: PatternRequest) -> tuple[Reals, Reals]:
    """Theta and phi in degrees, theta changing fastest."""
    phi, theta = np.meshgrid(request.phi.values, request.theta.values, indexing="ij")
    return theta.ravel(), phi.ravel()


def pattern(request: PatternRequest, field: FarField, *, over_ground: bool) -> str:
    text = heading(29, "---------- RADIATION PATTERNS -----------")
    spreading = 1 + 0j
    if request.distance is not None:
        spreading = np.exp(-2j * np.pi * request.distance / field.wavelength) / request.distance
        text += (
            f"\n{'':29}RANGE: {request.distance:13.6E} METERS\n"
            f"{'':29}EXP(-JKR)/R: {abs(spreading):12.5E} AT PHASE: {np.angle(spreading, deg=True):7.2f} DEGREES\n"
        )
    text += _PATTERN.format(
        gains="--- DIRECTIVE GAINS ---" if request.directive else "----- POWER GAINS ----- ",
        parts="MAJOR    MINOR" if request.ellipse_axes else "VERTC    HORIZ",
    )
    theta, phi = directions(request)
    shown = (theta <= _HORIZON) | (not over_ground)
    averaged = request.average and min(request.theta.count, request.phi.count) > 1
    if not (averaged and request.average == 2):
        columns = fixed(theta, 8, 2), fixed(phi, 10, 2), *_pattern_columns(request, field, spreading)
        text += table(*(column[shown] for column in columns))
    if averaged:
        text += _average_gain(request, field, shown)
    if request.normalised and shown.any():
        text += _normalised_gain(
            request, theta[shown], phi[shown], _gains_db(request, field)[request.normalised][shown]
        )
    return text


def _gains_db(request: PatternRequest, field: FarField) -> dict[str, Reals]:
    """In total, of each component, and along each axis of the polarisation ellipse."""
    theta, phi = np.abs(field.wave.e_theta) ** 2, np.abs(field.wave.e_phi) ** 2
    axis_ratio = field.wave.ellipticity**2
    major = (theta + phi) / (1 + axis_ratio)
    squares = {"total": theta + phi, "theta": theta, "phi": phi, "major": major, "minor": major * axis_ratio}
    scale = field.directive_gain if request.directive else field.power_gain
    return {name: _decibels(scale * square) for name, square in squares.items()}


def _normalised_gain(request: PatternRequest, theta: Reals, phi: Reals, gain_db: Reals) -> str:
    """The directions run down three blocks that stand side by side."""
    reference = gain_db.max() if request.reference_dbi is None else request.reference_dbi
    blocks = np.array_split(np.stack([theta, phi, gain_db - reference], axis=1), 3)
    columns = []
    for first_width, block in zip((10, 12, 12), blocks, strict=True):
        cells = np.hstack(
            [fixed(values, width, 2) for values, width in zip(block.T, (first_width, 10, 10), strict=True)]
        )
        columns.append(np.pad(cells, ((0, len(blocks[0]) - len(block)), (0, 0))))
    return (
        heading(30, "---------- NORMALIZED GAIN ----------")
        + f"{'':38}{_GAIN_NAMES[str(request.normalised)]} GAIN\n"
        + f"{'':35}NORMALIZATION FACTOR: {reference:.2f} db\n"
        + _NORMALISED
        + table(*columns)
    )


def _pattern_columns(request: PatternRequest, field: FarField, spreading: complex) -> list[Column]:
    wave = field.wave
    e_theta, e_phi, axial_ratio = np.asarray(wave.e_theta), np.asarray(wave.e_phi), np.abs(wave.ellipticity)
    gains = _gains_db(request, field)
    first, second = ("major", "minor") if request.ellipse_axes else ("theta", "phi")
    silent = (e_theta == 0) & (e_phi == 0)
    sense = np.select([silent, axial_ratio <= _MOST_LINEAR, wave.ellipticity > 0], [0, 1, 2], 3)
    return [
        *(fixed(gains[name], width, 2) for name, width in ((first, 10), (second, 9), ("total", 9))),
        fixed(axial_ratio, 12, 4),
        fixed(wave.tilt, 10, 2),
        words(["       ", " LINEAR", " RIGHT ", " LEFT  "])[sense],
        *_size_and_phase(e_theta * spreading, 12, 10),
        *_size_and_phase(e_phi * spreading, 12, 10),
    ]


def _decibels(gain: Reals) -> Reals:
    return np.where(gain < _LEAST_GAIN, _NO_GAIN_DB, 10 * np.log10(np.maximum(gain, _LEAST_GAIN)))


def _average_gain(request: PatternRequest, field: FarField, shown: NDArray[np.bool_]) -> str:
    """The mean power gain. Each direction stands for the cell that reaches halfway to its neighbours."""
    half_turns, rest = np.divmod(_cell_edges(request.theta), np.pi)
    bands = np.diff(2 * half_turns + 1 - np.cos(rest))  # ∫|sin θ| dθ
    cells = abs(np.outer(np.diff(_cell_edges(request.phi)), bands)).ravel()
    gain = field.power_gain * (np.abs(field.wave.e_theta) ** 2 + np.abs(field.wave.e_phi) ** 2)
    solid_angle = cells.sum()
    mean = (gain * cells)[shown].sum() / solid_angle if solid_angle else 0
    return (
        f"\n\n  AVERAGE POWER GAIN: {mean:11.4E} - SOLID ANGLE USED IN AVERAGING: "
        f"({solid_angle / np.pi:+7.4f})*PI STERADIANS\n"
    )


def _cell_edges(steps: Steps) -> Reals:
    angles = np.radians(steps.values)
    return np.concatenate([angles[:1], (angles[:-1] + angles[1:]) / 2, angles[-1:]])
