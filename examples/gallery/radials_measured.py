"""A vertical's base resistance against the number of its radials, beside two sets of measurements.

G. H. Brown, R. F. Lewis and J. Epstein, Proc. IRE 25 (1937), figures 36 and 37; R. Severns, QEX, March 2009,
part 3, table 1. Both sets are as quoted in momwire's tests. Brown gives no permittivity, so 15 is assumed.
Severns's soil, his wire's sleeve, and the height at which it lay on the grass are assumed too.
"""

import warnings

import matplotlib.pyplot as plt

import halfwave as hw

BLUE, ORANGE = "#0072b2", "#d55e00"
BROWN = {41.1: {15: 34, 30: 30, 60: 26, 113: 24.3}, 13.7: {15: 33, 30: 31, 60: 31, 113: 31}}
SEVERNS = {4: 137, 8: 85.5, 16: 56.1, 32: 42.9, 64: 39.7}


def resistance(mast, radials, soil, frequency):
    antenna = hw.Antenna([mast, *radials], [hw.Feed(mast, at=0)], ground=hw.Ground(soil))
    with warnings.catch_warnings(action="ignore", category=hw.HalfwaveWarning):  # that the height decides
        return hw.solve(antenna, frequency, tolerance=0.01).impedance.real


def buried(count, length):
    mast = hw.Wire((0, 0, 0), (0, 0, 21.4), 0.03175)
    return resistance(mast, hw.radials(count, length, 1.63e-3, depth=0.152), hw.Soil(15, 0.002), 3e6)


def on_grass(count, height):
    mast = hw.Wire((0, 0, height), (0, 0, height + 10.21), 1e-3)
    radials = hw.radials(count, 10.06, 0.51e-3, base=mast.start, insulation=hw.Insulation(0.4e-3, 3))
    return resistance(mast, radials, hw.Soil(30, 0.02), 7.2e6)


figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for (length, measured), colour in zip(BROWN.items(), (BLUE, ORANGE), strict=True):
    left.plot(list(measured), [buried(count, length) for count in measured], color=colour, label=f"{length} m long")
    left.plot(list(measured), list(measured.values()), "o", color=colour, label=f"{length} m, measured")
for height, style in ((0.0015, "-"), (0.005, "--")):
    solved = [on_grass(count, height) for count in SEVERNS]
    right.plot(list(SEVERNS), solved, style, color=BLUE, label=f"{1e3 * height:g} mm above the soil")
right.plot(list(SEVERNS), list(SEVERNS.values()), "o", color=BLUE, label="measured")
for ax, counts, title in (
    (left, BROWN[41.1], "Buried, 3 MHz: Brown, Lewis and Epstein (1937)"),
    (right, SEVERNS, "On grass, 7.2 MHz: Severns (2009)"),
):
    ax.set(xscale="log", xlabel="Radials", ylabel="Base resistance, Ω")
    ax.set_xticks(list(counts), map(str, counts))
    ax.minorticks_off()
    ax.set_title(title, fontsize="medium")
    ax.grid(alpha=0.4)
    ax.legend()
figure.savefig("radials_measured.png", dpi=110)
