"""The tables that say what to report about a case."""

import math
from functools import partial

from halfwave.formats import _limits as limits
from halfwave.formats._case import (
    ChargeRequest,
    CouplingRequest,
    CurrentRequest,
    NearFieldRequest,
    PatternRequest,
    Request,
    Steps,
)
from halfwave.formats.toml._parts import GAP_KEYS, Readers, read_gap
from halfwave.formats.toml._table import Table
from halfwave.formats.toml._wires import Wires

# The keys of a near field's three axes, and the kind of each.
AXES = {
    "rectangular": {"x": "length", "y": "length", "z": "length"},
    "spherical": {"r": "length", "phi": "angle", "theta": "angle"},
    "cylindrical": {"rho": "length", "phi": "angle", "z": "length"},
    "line": {"x": "length", "y": "length", "z": "length"},
}


def _steps(owner: Table, key: str, kind: str) -> Steps:
    if not isinstance(owner.get(key), dict):
        return Steps(owner.number(key, kind))
    table = owner.table(key)
    table.allow("start", "step", "count")
    return Steps(
        table.number("start", kind), table.number("step", kind), table.whole("count", 1, limits.FIELD_POINTS)
    )


def _pattern(table: Table, wires: Wires) -> Request:
    table.allow("theta", "phi", "ellipse_axes", "directive", "normalised", "reference_dbi", "average", "distance")
    theta, phi = _steps(table, "theta", "angle"), _steps(table, "phi", "angle")
    limits.within("the number of directions", theta.count * phi.count, limits.FIELD_POINTS)
    return PatternRequest(
        theta,
        phi,
        table.line,
        ellipse_axes=table.flag("ellipse_axes"),
        directive=table.flag("directive"),
        normalised=table.text("normalised") if "normalised" in table else None,
        average=table.whole("average", 0, 2) if "average" in table else 0,
        **table.numbers(reference_dbi="", distance="length"),
    )


def _near_field(table: Table, wires: Wires) -> Request:
    system = table.choice("system", list(AXES), "rectangular")
    table.allow("quantity", "system", *AXES[system])
    first, second, third = (_steps(table, key, kind) for key, kind in AXES[system].items())
    counts = first.count, second.count, third.count
    if system != "line":
        limits.within("the number of points", math.prod(counts), limits.FIELD_POINTS)
    elif len(set(counts)) > 1:
        raise table.refusal(f"along a line x, y and z must have the same count, got {counts}", "invalid-value")
    return NearFieldRequest(table.choice("quantity", ("E", "H")), system, (first, second, third), table.line)


def _at_places(kind: type[CurrentRequest | ChargeRequest | CouplingRequest], table: Table, wires: Wires) -> Request:
    table.allow("places")
    table.get("places")
    places = []
    for number, place in enumerate(table.tables("places"), 1):
        place.allow(*GAP_KEYS, "name")
        places.append((place.text("name", str(number)), read_gap(place, wires)))
    return kind(tuple(places), table.line)


REQUESTS: Readers = {
    "pattern": _pattern,
    "near_field": _near_field,
    "currents": partial(_at_places, CurrentRequest),
    "charges": partial(_at_places, ChargeRequest),
    "coupling": partial(_at_places, CouplingRequest),
}
