"""Patterns on a grid of theta and phi, at any number of frequencies: CSV, and Feko's `.ffe`."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from halfwave.formats._csv import csv_text
from halfwave.formats._results import stacked
from halfwave.formats.patterns._title import header_title
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.radiation._arrays import decibels
from halfwave.radiation.pattern._pattern import Pattern

_STEP = 2  # degrees
_PHIS = np.arange(0.0, 360 + _STEP, _STEP)
_NO_GAIN_DBI = -999.99  # where there is no field, as in NEC
_FFE_COLUMNS = (
    "Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)", "Gain(Theta)", "Gain(Phi)", "Gain(Total)"
)  # fmt: skip


class _Samples(NamedTuple):
    """Degrees, r E in peak volts and gains in dBi, each shape (directions,), with theta changing fastest."""

    theta: Reals
    phi: Reals
    e_theta: Complexes
    e_phi: Complexes
    gain_theta: Reals
    gain_phi: Reals
    gain: Reals


def _sampled(pattern: Pattern) -> _Samples:
    thetas = np.arange(0.0, (90 if pattern.half_space else 180) + _STEP, _STEP)
    theta, phi = (grid.ravel() for grid in np.meshgrid(thetas, _PHIS))
    e_theta, e_phi = map(np.asarray, pattern.field(theta, phi))
    squares = abs(e_theta) ** 2, abs(e_phi) ** 2
    gains = (np.maximum(decibels(pattern._gain(square)), _NO_GAIN_DBI) for square in (*squares, sum(squares)))
    return _Samples(theta, phi, e_theta, e_phi, *gains)


def pattern_csv_text(patterns: Sequence[Pattern]) -> str:
    """A row for each frequency and direction."""
    parts = []
    for pattern in patterns:
        samples = _sampled(pattern)
        columns = {
            "frequency_hz": np.array(pattern.frequency),
            "theta_deg": samples.theta,
            "phi_deg": samples.phi,
            "gain_dbi": samples.gain,
            "gain_theta_dbi": samples.gain_theta,
            "gain_phi_dbi": samples.gain_phi,
        }
        for name, field in ("e_theta", samples.e_theta), ("e_phi", samples.e_phi):
            columns |= {f"{name}_v": abs(field), f"{name}_deg": np.angle(field, deg=True)}
        parts.append(columns)
    return csv_text(stacked(parts))


def ffe_text(patterns: Sequence[Pattern], name: str) -> str:
    """Format 3 of Feko's far-field file, with a block for each frequency."""
    lines = [
        "##File Type: Far field",
        "##File Format: 3",
        f"##Source: {header_title(name).replace('**', '_')}",  # two stars would start a comment
        f"##Date: {datetime.now().astimezone():%Y-%m-%d %H:%M:%S}",
    ]
    row_format = " ".join(["%16.8E"] * len(_FFE_COLUMNS))
    for pattern in patterns:
        theta, phi, e_theta, e_phi, *gains = _sampled(pattern)
        lines += [
            "",
            "#Request Name: FarField1",
            f"#Frequency: {pattern.frequency:.8E}",
            "#Coordinate System: Spherical",
            f"#No. of Theta Samples: {len(theta) // len(_PHIS)}",
            f"#No. of Phi Samples: {len(_PHIS)}",
            "#Result Type: Gain",
            "#No. of Header Lines: 1",
            "# " + " ".join(f'"{column}"' for column in _FFE_COLUMNS),
        ]
        table = np.column_stack([theta, phi, e_theta.real, e_theta.imag, e_phi.real, e_phi.imag, *gains])
        lines += (row_format % tuple(row) for row in table.tolist())
    return "\n".join(lines) + "\n"
