"""Figures of solved antennas and of theory, and the HTML report.

A `plot_` function draws on the Matplotlib Axes that it is given, or on a new one, and returns it. To overlay
results, pass that Axes to the next call.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from halfwave.view._plot_field import plot_near_field as plot_near_field
    from halfwave.view._plot_pattern import plot_cut as plot_cut
    from halfwave.view._plot_pattern import plot_pattern_3d as plot_pattern_3d
    from halfwave.view._plot_sweep import plot_impedance as plot_impedance
    from halfwave.view._plot_sweep import plot_smith as plot_smith
    from halfwave.view._plot_sweep import plot_swr as plot_swr
    from halfwave.view._plot_wires import plot_currents as plot_currents
    from halfwave.view._plot_wires import plot_geometry as plot_geometry
    from halfwave.view._report import write_report as write_report
    from halfwave.view._study import plot_study as plot_study

# Imported on first use: the workbench needs no Matplotlib, and a figure of theory no solver.
_HOMES = {
    "plot_currents": "_plot_wires",
    "plot_cut": "_plot_pattern",
    "plot_geometry": "_plot_wires",
    "plot_impedance": "_plot_sweep",
    "plot_near_field": "_plot_field",
    "plot_pattern_3d": "_plot_pattern",
    "plot_smith": "_plot_sweep",
    "plot_study": "_study",
    "plot_swr": "_plot_sweep",
    "write_report": "_report",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
