"""A three-element Yagi for 2 m: its currents, its pattern and its SWR."""

import matplotlib.pyplot as plt
import numpy as np

import halfwave as hw
from halfwave import view

ELEMENTS = {-0.42: 1.02, 0.0: 0.965, 0.38: 0.905}  # place on the boom: length, in metres

wires = [hw.Wire((x, -length / 2, 0), (x, length / 2, 0), 0.003, "aluminium") for x, length in ELEMENTS.items()]
yagi = hw.Antenna(wires, [hw.Feed(wires[1])])
sweep = hw.solve(yagi, np.linspace(138e6, 152e6, 71))
centre = sweep.at(145e6)

figure = plt.figure(figsize=(13, 3.9), layout="constrained")
places = figure.add_gridspec(1, 3, width_ratios=[1.15, 1, 1.1], wspace=0.06)
view.plot_geometry(centre, figure.add_subplot(places[0], projection="3d"))
view.plot_pattern_3d(centre, figure.add_subplot(places[1], projection="3d"))
view.plot_swr(sweep, figure.add_subplot(places[2]))
figure.savefig("yagi_overview.png", dpi=100)
