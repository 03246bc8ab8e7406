"""Patterns at one frequency for coverage and propagation programs: MSI Planet, and VOACAP's type 13.

Both count bearings clockwise seen from above, from the boresight. So phi = boresight − bearing.
"""

import numpy as np

from halfwave.formats._results import azimuth_cone
from halfwave.formats.patterns._title import header_title
from halfwave.numerics._arrays import Reals
from halfwave.radiation.pattern._pattern import Pattern

_CIRCLE = np.arange(360.0)
_MOST_LOSS_DB = 99.99
_VOACAP_LEAST_DBI = -99.999  # the least that fits in seven columns
_VOACAP_GAINS_A_LINE = 10


def _boresight(pattern: Pattern) -> int:
    """The peak's phi, in whole degrees."""
    return round(pattern.peak.phi) % 360


def msi_text(pattern: Pattern, name: str) -> str:
    """The loss below the peak round a cone and an upright circle, both through the peak."""
    peak, boresight = pattern.peak, _boresight(pattern)
    cone = azimuth_cone(peak.theta)
    widths = {
        "H_WIDTH": pattern.cut("azimuth", theta=cone).half_power_beamwidth,
        "V_WIDTH": pattern.cut("elevation").half_power_beamwidth,
    }
    lines = [
        f"NAME {header_title(name)}",
        f"FREQUENCY {pattern.frequency / 1e6:.9g}",
        *(f"{keyword} {width or 360:.1f}" for keyword, width in widths.items()),
        f"FRONT_TO_BACK {min(pattern.front_to_back_db, _MOST_LOSS_DB):.2f}",
        f"GAIN {peak.gain_dbi:z.2f} dBi",
        f"COMMENT halfwave; bearing 0 is phi = {boresight} deg; horizontal cut at {90 - cone:z.1f} deg elevation",
    ]
    # The vertical angle runs from the forward horizon down, back and up.
    from_zenith = (_CIRCLE + 90) % 360
    behind = from_zenith > 180
    cuts = {
        "HORIZONTAL": pattern.gain_dbi(cone, boresight - _CIRCLE),
        "VERTICAL": pattern.gain_dbi(np.where(behind, 360 - from_zenith, from_zenith), boresight + 180 * behind),
    }
    for keyword, gains in cuts.items():
        losses: Reals = np.clip(peak.gain_dbi - np.asarray(gains), 0, _MOST_LOSS_DB)
        lines += [f"{keyword} 360", *(f"{angle} {loss:.2f}" for angle, loss in enumerate(losses))]
    return "\r\n".join(lines) + "\r\n"


def voacap_text(pattern: Pattern, name: str) -> str:
    """For each bearing, the gains in dBi at elevations from 0° to 90°."""
    boresight = _boresight(pattern)
    lines = [
        header_title(name),
        " 4     4 parameters",
        f"  0.00  [ 1] Gain added to every value, dB; bearing 0 is phi = {boresight} deg",
        "  13    [ 2] Antenna type: 360 bearings by 91 elevations",
        "  0.0   [ 3] Efficiency, dB",
        f"{pattern.frequency / 1e6:7.3f} [ 4] Frequency, MHz",
    ]
    gains = pattern.gain_dbi(90 - np.arange(91.0), boresight - _CIRCLE[:, None])
    for bearing, row in enumerate(np.maximum(gains, _VOACAP_LEAST_DBI).tolist()):
        for first in range(0, len(row), _VOACAP_GAINS_A_LINE):
            margin = " " * 9 if first else f"{bearing:5d}    "
            lines.append(margin + "".join(f"{gain:7.3f}" for gain in row[first : first + _VOACAP_GAINS_A_LINE]))
    return "\r\n".join(lines) + "\r\n"
