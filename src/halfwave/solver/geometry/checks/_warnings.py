"""All the warnings about an antenna's layout, with each fact told once."""

from halfwave.model._diagnostics import Diagnostic
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.geometry.checks._booms import boom_warnings
from halfwave.solver.geometry.checks._feeds import feed_warnings
from halfwave.solver.geometry.checks._ground_range import ground_warnings
from halfwave.solver.geometry.checks._near_surface import surface_warnings
from halfwave.solver.geometry.checks._polygons import polygon_warnings

_MISSED_JOINTS = ("wires-almost-meet", "wire-misses-ground")


def layout_warnings(layout: Layout, band: tuple[float, float] | None) -> list[Diagnostic]:
    """`band` is the lowest and the highest frequency. Without it, nothing is judged in wavelengths."""
    of_shape = layout.inspection.warnings
    booms = boom_warnings(layout, *band) if band else []

    # An element that passes through its boom also crosses it, and a missed joint also leaves a free end.
    through_boom = [set(warning.wires) for warning in booms]
    of_shape = [
        warning
        for warning in of_shape
        if warning.code != "wires-cross" or not any(wires.issuperset(warning.wires) for wires in through_boom)
    ]
    unjoined = {wire for warning in of_shape if warning.code in _MISSED_JOINTS for wire in warning.wires}
    feeds = [warning for warning in feed_warnings(layout) if unjoined.isdisjoint(warning.wires)]

    of_ground = ground_warnings(layout.wiring, band[0]) + surface_warnings(layout.wiring, *band) if band else []
    # A wire that is too low for the thin-wire model also lies on the soil, and that one warning tells of both.
    on_soil = {warning.wires for warning in of_ground if warning.code == "height-decides"}
    of_shape = [each for each in of_shape if each.code != "wire-close-to-ground" or each.wires not in on_soil]
    return [*of_shape, *feeds, *booms, *polygon_warnings(layout.wiring), *of_ground]
