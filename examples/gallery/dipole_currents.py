"""The textbook's sinusoidal current beside the solved one, at half a wavelength and at a whole one."""

import matplotlib.pyplot as plt

import halfwave as hw
from halfwave import theory, view

FREQUENCY = 299_792_458  # one wavelength is 1 m

figure, axes = plt.subplots(2, 2, figsize=(9, 5.8), sharex="col", height_ratios=[3, 2], layout="constrained")
for (magnitude, phase), name, length in zip(axes.T, ("λ/2", "λ"), (0.5, 1.0), strict=True):
    dipole = theory.Dipole(length, FREQUENCY, radius=0.002)
    for label, result in (("solved", hw.solve(dipole.to_antenna(), FREQUENCY)), ("sinusoidal", dipole)):
        view.plot_currents(result, magnitude, normalise=True, label=label if length == 0.5 else None)
        view.plot_currents(result, phase, part="phase", normalise=True)
    magnitude.set(title=f"Length {name}, radius λ/500", xlabel="")
figure.savefig("dipole_currents.png", dpi=100)
