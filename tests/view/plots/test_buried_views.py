"""Wires in the soil stay inside the pictures."""

from buried_decks import buried_deck
from matplotlib.figure import Figure

import halfwave as hw
from halfwave import view
from halfwave.view.data._scenes import scenes_of


def test_the_box_holds_a_buried_dipole_and_the_surface_above_it():
    antenna, hertz = buried_deck("dipole_dry")
    drawn = view.plot_geometry(antenna, Figure().add_subplot(projection="3d")).get_zlim()
    on_page = scenes_of(hw.solve(antenna, hertz), hertz)["geometry"]["limits"][2]
    for bottom, top in (drawn, on_page):
        assert bottom < -1 and top > 0


def test_a_field_map_goes_down_past_a_rod():
    ax = view.plot_near_field(hw.solve(*buried_deck("rod_40m")), Figure().add_subplot())
    assert ax.get_ylim()[0] < -1.5
