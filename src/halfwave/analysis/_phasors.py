"""Complex values as the columns of a table."""

from typing import Any

import numpy as np

from halfwave.formats._results import Columns

_ROUND_OFF = 1e-10


def phasor_columns(name: str, unit: str, values: Any) -> Columns:
    """Complex values as two columns: their size, and their phase in degrees."""
    return {f"{name}_{unit}": np.abs(values), f"{name}_deg": np.angle(values, deg=True)}


def without_round_off(values: Any, axis: int | None = None) -> Any:
    """Zero where only round-off is left beside the largest value, so that no phase is shown for it."""
    return np.where(abs(values) < _ROUND_OFF * np.nan_to_num(abs(values)).max(axis, keepdims=True), 0, values)
