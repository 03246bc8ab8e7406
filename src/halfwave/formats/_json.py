"""Results as strict JSON, which has no NaN, no infinity and no complex numbers."""

import json
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from halfwave.model._diagnostics import Diagnostic

SCHEMA = 1  # the version of the keys that the commands print


def json_text(record: Mapping[str, Any], *, compact: bool = False) -> str:
    """One line of ASCII. Arrays become lists, complex numbers pairs, and what is not finite null."""
    return json.dumps(_strict(record), allow_nan=False, separators=(",", ":") if compact else None)


def _strict(value: Any) -> Any:
    if isinstance(value, Diagnostic):
        return {name: item for name, item in vars(value).items() if not name.startswith("_")}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":  # whole, since a pattern has a great many values
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return [_strict(value.real), _strict(value.imag)]
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
