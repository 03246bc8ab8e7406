"""The solved R and X of a dipole against its length, for three thicknesses."""

import matplotlib.pyplot as plt
import numpy as np

import halfwave as hw

LINES = {"100 000": ("#0072b2", "-"), "1000": ("#d55e00", "--"), "100": ("#009e73", "-.")}

wavelengths = np.linspace(0.25, 1.6, 271)
figure, (resistance, reactance) = plt.subplots(2, figsize=(6.8, 6), sharex=True, layout="constrained")
for name, (colour, dashes) in LINES.items():
    # A wire 1 m long over a band of frequencies has the same shape at each length in wavelengths.
    wire = hw.Wire((0, 0, -0.5), (0, 0, 0.5), radius=0.5 / float(name.replace(" ", "")))
    antenna = hw.Antenna([wire], [hw.Feed(wire, width=0.02)])
    ohms = hw.solve(antenna, wavelengths * 299_792_458).impedance
    resistance.semilogy(wavelengths, ohms.real, dashes, color=colour, label=name)
    reactance.plot(wavelengths, ohms.imag, dashes, color=colour)
resistance.set(ylabel="R, Ω", title="A dipole fed across a fiftieth of its length")
resistance.legend(title="length / diameter")
reactance.set(ylabel="X, Ω", xlabel="Length, wavelengths", xlim=(0.25, 1.6))
for ax in (resistance, reactance):
    ax.grid(alpha=0.4)
figure.savefig("dipole_impedance.png", dpi=100)
