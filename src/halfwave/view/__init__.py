"""Figures of solved antennas and of theory, and the HTML report.

A `plot_` function draws on the Matplotlib Axes that it is given, or on a new one, and returns it. To overlay
results, pass that Axes to the next call.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from halfwave.view.plots._field import plot_near_field as plot_near_field
    from halfwave.view.plots._pattern import plot_cut as plot_cut
    from halfwave.view.plots._pattern import plot_pattern_3d as plot_pattern_3d
    from halfwave.view.plots._study import plot_study as plot_study
    from halfwave.view.plots._sweep import plot_impedance as plot_impedance
    from halfwave.view.plots._sweep import plot_smith as plot_smith
    from halfwave.view.plots._sweep import plot_swr as plot_swr
    from halfwave.view.plots._wires import plot_currents as plot_currents
    from halfwave.view.plots._wires import plot_geometry as plot_geometry
    from halfwave.view.web._report import write_report as write_report

# Imported on first use: the workbench needs no Matplotlib, and a figure of theory no solver.
_HOMES = {
    "plot_currents": "plots._wires",
    "plot_cut": "plots._pattern",
    "plot_geometry": "plots._wires",
    "plot_impedance": "plots._sweep",
    "plot_near_field": "plots._field",
    "plot_pattern_3d": "plots._pattern",
    "plot_smith": "plots._sweep",
    "plot_study": "plots._study",
    "plot_swr": "plots._sweep",
    "write_report": "web._report",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
