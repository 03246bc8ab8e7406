"""A small loop's efficiency against its turns: radiation grows as their square, and loss only as their number."""

import matplotlib.pyplot as plt
import numpy as np

from halfwave import theory

LINES = {7: ("#0072b2", "o"), 3.5: ("#d55e00", "s"), 1.8: ("#009e73", "^")}

turns = np.arange(1, 9)
figure, ax = plt.subplots(figsize=(6.4, 4.2), layout="constrained")
for megahertz, (colour, marker) in LINES.items():
    loops = theory.SmallLoop(0.1, megahertz * 1e6, turns=turns, radius=1e-3, material="copper")
    ax.semilogy(turns, 100 * loops.efficiency, marker=marker, color=colour, label=f"{megahertz} MHz")
ax.set(
    xlabel="Turns", ylabel="Efficiency, %", title="A loop 20 cm across, of 2 mm copper wire, with a uniform current"
)
ax.title.set_fontsize("medium")
ax.yaxis.set_major_formatter("{x:g}")
ax.grid(alpha=0.4, which="both")
ax.legend()
figure.savefig("loop_efficiency.png", dpi=110)
