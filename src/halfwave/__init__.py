"""How a wire antenna behaves: impedance, currents, fields, pattern, gain and efficiency.

The public interface is the names below and those of `halfwave.theory`, `halfwave.design` and `halfwave.view`.
Each is imported on first use, so that `import halfwave` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from halfwave import _moved

_moved.keep_old_names()

__version__ = "0.1.0"

_EXPORTS = {
    "model._antenna": ["Antenna"],
    "model._circuit": ["Line", "Series", "Shunt", "Stub", "Transformer", "TwoPort"],
    "model._diagnostics": ["Diagnostic"],
    "model._earthing": ["ground_rod", "radials"],
    "model._errors": ["HalfwaveError", "HalfwaveWarning", "UnsupportedError"],
    "model._ground": ["PERFECT_GROUND", "Ground", "RadialScreen", "SecondMedium", "Soil"],
    "model._impedance": ["ParallelRLC", "RationalImpedance", "SeriesRLC", "Trap"],
    "model._material": ["ALUMINIUM", "COPPER", "PERFECT_CONDUCTOR", "Insulation", "Material"],
    "model._ports": ["DistributedLoad", "Feed", "Gap", "Load", "Terminal"],
    "model._sources": ["CurrentElement", "PlaneWave"],
    "model._units": ["parse_frequencies", "parse_quantity"],
    "model._wire": ["Wire"],
    "link._chain": ["FeedLine", "Receiver", "Transmitter"],
    "link._feedpoint": ["RatedAntenna"],
    "link._link": ["Link"],
    "radiation.near._fields": ["Fields"],
    "radiation.pattern._pattern": ["Pattern"],
    "radiation._prescribed": ["Currents"],
    "solver._solve": ["solve"],
    "solver.results._solution": ["Port", "PowerBudget", "Solution"],
    "solver.results._loads": ["LoadResult"],
    "solver._receive": ["receive"],
    "solver.results._reception": ["Reception"],
    "formats._load": ["load", "load_text"],
    "formats._model": ["Case", "Model"],
    "formats._touchstone": ["to_network"],
    "analysis._check": ["check"],
    "analysis._compare": ["ComparedValue", "TheoryComparison", "compare_theory"],
    "analysis._ground_system": ["GroundSystemLoss", "ground_system_loss"],
    "analysis._run": ["CaseResult", "run"],
    "analysis._save": ["save"],
    "analysis._tables": ["ResultTable"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
_PACKAGES = ("design", "theory", "view")

__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from halfwave import design as design
    from halfwave import theory as theory
    from halfwave import view as view
    from halfwave.analysis._check import check as check
    from halfwave.analysis._compare import ComparedValue as ComparedValue
    from halfwave.analysis._compare import TheoryComparison as TheoryComparison
    from halfwave.analysis._compare import compare_theory as compare_theory
    from halfwave.analysis._ground_system import GroundSystemLoss as GroundSystemLoss
    from halfwave.analysis._ground_system import ground_system_loss as ground_system_loss
    from halfwave.analysis._run import CaseResult as CaseResult
    from halfwave.analysis._run import run as run
    from halfwave.analysis._save import save as save
    from halfwave.analysis._tables import ResultTable as ResultTable
    from halfwave.formats._load import load as load
    from halfwave.formats._load import load_text as load_text
    from halfwave.formats._model import Case as Case
    from halfwave.formats._model import Model as Model
    from halfwave.formats._touchstone import to_network as to_network
    from halfwave.link._chain import FeedLine as FeedLine
    from halfwave.link._chain import Receiver as Receiver
    from halfwave.link._chain import Transmitter as Transmitter
    from halfwave.link._feedpoint import RatedAntenna as RatedAntenna
    from halfwave.link._link import Link as Link
    from halfwave.model._antenna import Antenna as Antenna
    from halfwave.model._circuit import Line as Line
    from halfwave.model._circuit import Series as Series
    from halfwave.model._circuit import Shunt as Shunt
    from halfwave.model._circuit import Stub as Stub
    from halfwave.model._circuit import Transformer as Transformer
    from halfwave.model._circuit import TwoPort as TwoPort
    from halfwave.model._diagnostics import Diagnostic as Diagnostic
    from halfwave.model._earthing import ground_rod as ground_rod
    from halfwave.model._earthing import radials as radials
    from halfwave.model._errors import HalfwaveError as HalfwaveError
    from halfwave.model._errors import HalfwaveWarning as HalfwaveWarning
    from halfwave.model._errors import UnsupportedError as UnsupportedError
    from halfwave.model._ground import PERFECT_GROUND as PERFECT_GROUND
    from halfwave.model._ground import Ground as Ground
    from halfwave.model._ground import RadialScreen as RadialScreen
    from halfwave.model._ground import SecondMedium as SecondMedium
    from halfwave.model._ground import Soil as Soil
    from halfwave.model._impedance import ParallelRLC as ParallelRLC
    from halfwave.model._impedance import RationalImpedance as RationalImpedance
    from halfwave.model._impedance import SeriesRLC as SeriesRLC
    from halfwave.model._impedance import Trap as Trap
    from halfwave.model._material import ALUMINIUM as ALUMINIUM
    from halfwave.model._material import COPPER as COPPER
    from halfwave.model._material import PERFECT_CONDUCTOR as PERFECT_CONDUCTOR
    from halfwave.model._material import Insulation as Insulation
    from halfwave.model._material import Material as Material
    from halfwave.model._ports import DistributedLoad as DistributedLoad
    from halfwave.model._ports import Feed as Feed
    from halfwave.model._ports import Gap as Gap
    from halfwave.model._ports import Load as Load
    from halfwave.model._ports import Terminal as Terminal
    from halfwave.model._sources import CurrentElement as CurrentElement
    from halfwave.model._sources import PlaneWave as PlaneWave
    from halfwave.model._units import parse_frequencies as parse_frequencies
    from halfwave.model._units import parse_quantity as parse_quantity
    from halfwave.model._wire import Wire as Wire
    from halfwave.radiation._prescribed import Currents as Currents
    from halfwave.radiation.near._fields import Fields as Fields
    from halfwave.radiation.pattern._pattern import Pattern as Pattern
    from halfwave.solver._receive import receive as receive
    from halfwave.solver._solve import solve as solve
    from halfwave.solver.results._loads import LoadResult as LoadResult
    from halfwave.solver.results._reception import Reception as Reception
    from halfwave.solver.results._solution import Port as Port
    from halfwave.solver.results._solution import PowerBudget as PowerBudget
    from halfwave.solver.results._solution import Solution as Solution


def __getattr__(name: str) -> object:
    if name in _PACKAGES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES, "__version__"]
