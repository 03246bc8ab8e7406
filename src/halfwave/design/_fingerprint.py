"""The fingerprint that ends each row of a study's CSV, and tells that study's rows from another's.

It is a hash of the antenna and the question, spelt out as text. Users keep these files, so the text of anything
that an earlier release could express must never change. Hence two rules:

- The fields in `_FROZEN_FIELDS` are always spelt out, by position. Never edit that table.
- Any other field of a model class is spelt out, with its name, only when it differs from its default. So a new
  field needs nothing here, provided that its default means what the class meant without it.
"""

import hashlib
import inspect
from collections.abc import Iterable
from dataclasses import MISSING, Field, fields, is_dataclass
from types import CodeType
from typing import Any

from halfwave.design._problem import DesignProblem, Values

_HEX_DIGITS = 10
_CABLE = ("length", "z0", "velocity_factor", "loss_db_per_m", "loss_frequency")
_FROZEN_FIELDS: dict[str, tuple[str, ...]] = {
    "Antenna": ("wires", "feeds", "loads", "circuits", "ground", "z0", "join"),
    "Wire": ("points", "radius", "material", "insulation"),
    "Material": ("conductivity", "permeability"),
    "Insulation": ("thickness", "permittivity", "loss_tangent"),
    "Gap": ("wire", "at", "width"),
    "Terminal": (),
    "Feed": ("place", "voltage", "current"),
    "Load": ("place", "impedance"),
    "DistributedLoad": ("wire", "impedance"),
    "SeriesRLC": ("resistance", "inductance", "capacitance", "q"),
    "ParallelRLC": ("resistance", "inductance", "capacitance"),
    "Trap": ("inductance", "capacitance", "q"),
    "RationalImpedance": ("numerator", "denominator"),
    "Line": (*_CABLE, "first", "second", "crossed"),
    "Stub": (*_CABLE, "place", "shorted"),
    "Transformer": ("first", "second", "turns_ratio"),
    "Shunt": ("place", "impedance"),
    "TwoPort": ("first", "second", "matrix", "kind", "z0"),
    "Ground": ("soil", "method", "screen", "second_medium"),
    "Soil": ("permittivity", "conductivity"),
    "RadialScreen": ("count", "length", "wire_radius"),
    "SecondMedium": ("soil", "distance", "drop", "circular"),
    "PlaneWave": ("theta", "phi", "e_theta", "e_phi"),
    "CurrentElement": ("position", "direction", "moment"),
    "Measure": ("quantity", "frequencies"),
}
_MODEL_MODULES = ("halfwave.model.", "halfwave.design._measures")


def study_fingerprint(problem: DesignProblem, samples: Iterable[Values]) -> str:
    """From the first of `samples` that can be built. It takes the antenna, so a deck's comments change nothing."""
    antenna = None
    for values in samples:
        try:
            antenna = problem.build(values).antenna
            break
        except (ValueError, ArithmeticError):
            continue
    facts = (antenna, problem.frequency.ravel().tolist(), problem.measures, problem.direction, problem.tolerance)
    return "s" + hashlib.sha256(_spelt_out(facts).encode("utf-8", "replace")).hexdigest()[:_HEX_DIGITS]


def _spelt_out(thing: object) -> str:
    """All that bears on a result, in words that are the same in another process."""
    if is_dataclass(thing):
        return f"{type(thing).__name__}({','.join(_spelt_fields(thing))})"
    if isinstance(thing, tuple | list):
        return f"({','.join(map(_spelt_out, thing))})"
    if isinstance(thing, CodeType):
        return thing.co_code.hex() + _spelt_out((thing.co_consts, thing.co_names))
    if callable(thing):
        return _spelt_out(getattr(thing, "__code__", type(thing).__name__))
    return f"{thing:z.10g}" if isinstance(thing, float) else repr(thing)


def _spelt_fields(record: Any) -> list[str]:
    """The frozen fields, then those of a user's own class, then the newer ones that are not at their default."""
    model_class = _model_class_of(record)
    frozen = _FROZEN_FIELDS.get(model_class.__name__, ()) if model_class else ()
    of_model = {field.name for field in fields(model_class)} if model_class else set()
    # A name is a label in messages, and changes no result.
    others = [field for field in fields(record) if field.name not in (*frozen, "name")]

    by_position = [*frozen, *(field.name for field in others if field.name not in of_model)]
    by_name = sorted(field.name for field in others if field.name in of_model and not _at_default(record, field))
    return [
        *(_spelt_out(getattr(record, name)) for name in by_position),
        *(f"{name}={_spelt_out(getattr(record, name))}" for name in by_name),
    ]


def _model_class_of(record: object) -> type | None:
    """The model class that `record` is or extends; None for a class that is all the user's."""
    ancestors = type(record).__mro__
    return next(
        (each for each in ancestors if each.__module__.startswith(_MODEL_MODULES) and is_dataclass(each)), None
    )


def _at_default(record: object, field: Field[Any]) -> bool:
    """A class with its own `__init__`, as `Wire` has, may state the default there and not on the field."""
    if field.default is not MISSING:
        default = field.default
    elif field.default_factory is not MISSING:
        default = field.default_factory()
    else:
        argument = inspect.signature(_model_class_of(record) or type(record)).parameters.get(field.name)
        if argument is None or argument.default is argument.empty:
            return False
        default = argument.default
    return _spelt_out(getattr(record, field.name)) == _spelt_out(default)
