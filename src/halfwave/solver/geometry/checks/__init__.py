"""Warnings and refusals about an antenna's shape, before it is solved.

_size.py           those that need no layout
_warnings.py       those that do. It gathers them from geometry/_inspection.py and from
    _feeds.py          a feed at a free end
    _booms.py          elements through a fat boom
    _polygons.py       coarse polygons that stand for curves
    _ground_range.py   wires outside the range of the ground's method
    _near_surface.py   wires just above or below the soil's surface
"""
