"""The three terms of a Hertzian dipole's Eθ, and their exact sum, against kr."""

import matplotlib.pyplot as plt
import numpy as np

from halfwave import theory

dipole = theory.HertzianDipole(length=1e-3, frequency=299_792_458)  # one wavelength is 1 m
kr = np.geomspace(0.1, 10, 200)
broadside = np.outer(kr / (2 * np.pi), [1, 0, 0])
exact = dipole.fields(broadside).e_magnitude
far = dipole.pattern().field(90, 0)[0]  # r Eθ
at_radian_sphere = abs(far) * 2 * np.pi

figure, ax = plt.subplots(figsize=(6.4, 4.2), layout="constrained")
ax.loglog(kr, exact / at_radian_sphere, color="black", linewidth=2, label="|Eθ|, exact")
ax.loglog(kr, kr**-1, "--", color="#0072b2", label="radiation term, 1/kr")
ax.loglog(kr, kr**-2, "-.", color="#009e73", label="induction term, 1/(kr)²")
ax.loglog(kr, kr**-3, ":", color="#d55e00", label="static term, 1/(kr)³")
ax.axvline(1, color="grey", linewidth=0.8)
ax.text(1.05, 0.002, "radian sphere, r = λ/2π")
ax.set(xlabel="kr", ylabel="Field, relative to each term at kr = 1", xlim=(0.1, 10), ylim=(1e-3, 1e3))
ax.set_title("Hertzian dipole, broadside")
ax.grid(alpha=0.4)
ax.legend()
figure.savefig("hertzian_terms.png", dpi=110)
