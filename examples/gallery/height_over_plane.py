"""The directivity and radiation resistance of a Hertzian dipole against its height over a perfect plane."""

import matplotlib.pyplot as plt
import numpy as np

from halfwave import theory

LENGTH, FREQUENCY = 0.02, 299_792_458  # one wavelength is 1 m
LINES = {"vertical": ((0, 0, 1), "#0072b2", "-"), "horizontal": ((0, 1, 0), "#d55e00", "--")}

heights = np.linspace(0.01, 2, 100)
figure, (directivity, resistance) = plt.subplots(2, figsize=(6.8, 6), sharex=True, layout="constrained")
for name, (axis, colour, dashes) in LINES.items():
    dipoles = theory.HertzianDipole(LENGTH, FREQUENCY, height=heights, axis=axis)
    directivity.plot(heights, dipoles.directivity, dashes, color=colour, label=name)
    resistance.plot(heights, dipoles.radiation_resistance, dashes, color=colour)
in_free_space = theory.HertzianDipole(LENGTH, FREQUENCY).radiation_resistance
resistance.axhline(in_free_space, color="black", linestyle=":", label="in free space")
directivity.set(ylabel="Directivity, as a ratio", title="A Hertzian dipole λ/50 long over a perfect plane")
resistance.set(ylabel="Radiation resistance, Ω", xlabel="Height, wavelengths", xlim=(0, 2), ylim=0)
for ax in (directivity, resistance):
    ax.grid(alpha=0.4)
    ax.legend()
figure.savefig("height_over_plane.png", dpi=100)
