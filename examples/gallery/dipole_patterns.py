"""The pattern of a dipole along z, from a fiftieth of a wavelength to one and a half."""

import matplotlib.pyplot as plt

from halfwave import theory, view

LENGTHS = {"λ/50": 0.02, "λ/2": 0.5, "3λ/4": 0.75, "λ": 1.0, "1.25λ": 1.25, "1.5λ": 1.5}

figure, axes = plt.subplots(2, 3, figsize=(10, 8.2), subplot_kw={"projection": "polar"}, layout="constrained")
figure.get_layout_engine().set(hspace=0.08, wspace=0.06)
figure.suptitle("Dipoles with a sinusoidal current: dB from the peak against θ")
for ax, (name, length) in zip(axes.flat, LENGTHS.items(), strict=True):
    dipole = theory.Dipole(length, frequency=299_792_458)  # at λ it warns that the feed resistance is infinite
    view.plot_cut(dipole, ax, normalise=True, from_zenith=True, range_db=30)
    ax.title.set_text(f"{name}, directivity {dipole.directivity:.2f}")
figure.savefig("dipole_patterns.png", dpi=90)
