"""How a wire antenna behaves: impedance, currents, fields, pattern, gain and efficiency.

The public interface is the names below and those of `halfwave.theory`, `halfwave.design` and `halfwave.view`.
Each is imported on first use, so that `import halfwave` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_EXPORTS = {
    "model._antenna": ["Antenna"],
    "model._circuit": ["Line", "Shunt", "Stub", "Transformer", "TwoPort"],
    "model._errors": ["HalfwaveError", "HalfwaveWarning", "UnsupportedError"],
    "model._ground": ["PERFECT_GROUND", "Ground", "RadialScreen", "SecondMedium", "Soil"],
    "model._impedance": ["ParallelRLC", "RationalImpedance", "SeriesRLC", "Trap"],
    "model._material": ["ALUMINIUM", "COPPER", "PERFECT_CONDUCTOR", "Insulation", "Material"],
    "model._ports": ["DistributedLoad", "Feed", "Gap", "Load", "Terminal"],
    "model._sources": ["CurrentElement", "PlaneWave"],
    "model._wire": ["Wire"],
    "radiation._chain": ["FeedLine", "Receiver", "Transmitter"],
    "radiation._feedpoint": ["RatedAntenna"],
    "radiation._link": ["Link"],
    "radiation._fields": ["Fields"],
    "radiation._pattern": ["Pattern"],
    "radiation._prescribed": ["Currents"],
    "solver._solve": ["solve"],
    "solver._solution": ["Port", "PowerBudget", "Solution"],
    "solver._reception": ["Reception", "receive"],
    "formats._load": ["load"],
    "formats._model": ["Case", "Model"],
    "formats._save": ["save"],
    "formats._touchstone": ["to_network"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
_PACKAGES = ("design", "theory", "view")

__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    pass


def __getattr__(name: str) -> object:
    if name in _PACKAGES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES, "__version__"]
