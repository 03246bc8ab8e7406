"""Antennas for the tests of the deck writer, and a way to put a deck through nec2c."""

import re
import subprocess

import numpy as np

import halfwave as hw
from halfwave.solver._solve import solve_quietly

HERTZ = 14.99e6  # a wavelength of 20 m
RADIUS = 1e-3


def dipole(x=0.0, half=4.85, height=10.0, **options):
    return hw.Wire((x, -half, height), (x, half, height), RADIUS, **options)


def fed(wire, at=0.5, *, others=(), **options):
    return hw.Antenna([wire, *others], [hw.Feed(wire, at)], **options)


def behind(part):
    """A dipole fed through the part that `part(terminal, gap)` makes."""
    wire, shack = dipole(), hw.Terminal("shack")
    return hw.Antenna([wire], [hw.Feed(shack)], circuits=[part(shack, hw.Gap(wire))])


def across(part):
    wire = dipole()
    return fed(wire, circuits=[part(hw.Gap(wire))])


def loaded(impedance):
    wire = dipole(half=4)
    return fed(wire, loads=[hw.Load(wire, at, impedance=impedance, width=0.2) for at in (0.25, 0.75)])


def spread(impedance):
    wire = dipole()
    return fed(wire, loads=[hw.DistributedLoad(wire, impedance=impedance)])


def pair(**drives):
    ((kind, second),) = drives.items()
    front, back = dipole(), dipole(-5).replace(points=dipole(-5).points[::-1])
    return hw.Antenna([front, back], [hw.Feed(front, **{kind: 1}), hw.Feed(back, **{kind: second})])


def crossed_line():
    front, back = dipole(half=4.6), dipole(-2.5)
    return fed(
        front, others=[back], circuits=[hw.Line(hw.Gap(front), hw.Gap(back), length=2.5, z0=300, crossed=True)]
    )


MAST = hw.Wire((0, 0, 0), (0, 0, 4.9), RADIUS)
RADIALS = [hw.Wire((0, 0, 0), (5, 0, 0), RADIUS).rotated(90 * n) for n in range(4)]
APEX_FED = hw.Wire.polyline([(0, -3.5, 6.5), (0, 0, 10), (0, 3.5, 6.5)], RADIUS)
DELTA = hw.Wire.polyline([(0, 0, 6), (0, -3.5, 0), (0, 3.5, 0), (0, 0, 6)], RADIUS)
FOLDED = hw.Wire.polyline([(0, -4.8, 0), (0, 4.8, 0), (0, 4.8, 0.2), (0, -4.8, 0.2), (0, -4.8, 0)], RADIUS)

# name: (antenna, part of the warning that its deck must give)
ANTENNAS = {
    "dipole": (fed(dipole()), None),
    "off-centre": (fed(dipole(), 0.2), None),
    "yagi": (fed(dipole(), others=[dipole(-4, 5.1), dipole(3, 4.6)]), None),
    "folded": (fed(FOLDED, 0.24), None),
    "monopole": (fed(MAST, 0, ground=hw.PERFECT_GROUND), None),
    "hanging monopole": (fed(MAST.replace(points=MAST.points[::-1]), 1, ground=hw.PERFECT_GROUND), None),
    "ground plane": (fed(MAST, 0, others=RADIALS), None),
    "inverted V": (fed(APEX_FED), "corner there was flattened"),
    "delta loop": (fed(DELTA, 0), "corner there was flattened"),
    "circle": (fed(hw.Wire.circle((0, 0, 0), 3.4, RADIUS, sides=60), 0), "corner there was flattened"),
    "load at a bend": (
        fed(APEX_FED, 0.3, loads=[hw.Load(APEX_FED, impedance=hw.SeriesRLC(20, 1e-6, 2e-10))]),
        None,
    ),
    "copper": (fed(dipole(material=hw.Material(2e6))), None),
    "iron": (fed(dipole(material=hw.Material(1e7, 150))), "magnetic wire"),
    "insulated": (fed(dipole(material="stainless", insulation=hw.Insulation(1e-3, 3.5))), "no insulation"),
    "fixed load": (loaded(10 + 200j), None),
    "parallel load": (loaded(hw.ParallelRLC(5000, 1e-6, 5e-11)), None),
    "coil": (loaded(hw.SeriesRLC(inductance=2e-6, q=20)), "with a Q"),
    "trap": (loaded(hw.Trap(1e-6, 5e-11, 50)), "Trap"),
    "function": (loaded(lambda hertz: 1e-5j * hertz), "function of frequency"),
    "resistive wire": (spread(hw.SeriesRLC(5, 1e-7)), None),
    "capacitive wire": (spread(2 - 10j), None),
    "line": (behind(lambda a, b: hw.Line(a, b, length=3, z0=300, velocity_factor=0.8)), None),
    "half-wave line": (behind(lambda a, b: hw.Line(a, b, length=299_792_458 / HERTZ / 2, z0=300)), None),
    "lossy line": (behind(lambda a, b: hw.Line(a, b, length=13, z0=300, loss_db_per_m=0.2)), "lossy line"),
    "cable": (behind(lambda a, b: hw.Line(a, b, length=13, cable="RG-174")), "lossy line"),
    "lossy stub": (across(lambda gap: hw.Stub(gap, length=1, cable="RG-58")), "lossy line"),
    "series part": (behind(lambda a, b: hw.Series(a, b, impedance=5 - 80j)), None),
    "series short": (behind(lambda a, b: hw.Series(a, b, impedance=0)), None),
    "series coil": (
        behind(lambda a, b: hw.Series(a, b, impedance=hw.SeriesRLC(inductance=1e-6, q=50))),
        "with a Q",
    ),
    "crossed line": (crossed_line(), None),
    "transformer": (behind(lambda a, b: hw.Transformer(a, b, turns_ratio=0.5)), None),
    "two-port": (behind(lambda a, b: hw.TwoPort(a, b, matrix=[[1, 30j], [0.01j, 0.7]], kind="abcd")), None),
    "shorted stub": (across(lambda gap: hw.Stub(gap, length=1, z0=300)), None),
    "open stub": (across(lambda gap: hw.Stub(gap, length=2, shorted=False)), None),
    "shunt": (across(lambda gap: hw.Shunt(gap, impedance=100 - 80j)), None),
    "voltage sources": (pair(voltage=1j), None),
    "current sources": (pair(current=1j), "no current source"),
    "sommerfeld": (fed(dipole(height=2), ground=hw.Ground("average")), None),
    "reflection": (fed(dipole(height=6), ground=hw.Ground("poor", method="reflection")), None),
    "mininec": (fed(MAST, 0, ground=hw.Ground("average", method="mininec")), None),
}


def solved_voltages(case):
    return np.transpose([port.voltage for port in solve_quietly(case.antenna, case.frequencies).ports])


def random_antenna(seed):
    """Bent arms from one hub, with a feed and a load anywhere, perhaps at a bend, and perhaps a ground."""
    random = np.random.default_rng(seed)
    radius, hub = 10 ** random.uniform(-3.5, -2.2), np.array([0, 0, 12.0])
    count, wires = random.integers(2, 5), []
    for arm in range(count):
        outward = np.array([np.cos(2 * np.pi * arm / count), np.sin(2 * np.pi * arm / count), 0])
        steps = (outward + random.uniform(-0.6, 0.6, (random.integers(1, 4), 3))) * random.uniform(1.5, 3)
        wires.append(hw.Wire.polyline([hub, *hub + steps.cumsum(0)], radius, random.choice(["perfect", "copper"])))

    def place(wire):
        bends = [distance / wire.length for distance in wire._distances[1:-1]]
        return hw.Gap(wire, random.choice([0, random.uniform(0.05, 0.6), *bends[:1]]), random.choice([None, 0.1]))

    loads = [hw.Load(place(wires[1]), impedance=complex(*random.uniform((0, -200), (50, 200))))]
    ground = random.choice([None, hw.PERFECT_GROUND])
    return hw.Antenna(wires, [hw.Feed(place(wires[0]))], loads=loads, ground=ground)


def nec2c(text, folder):
    """nec2c's whole output for a deck."""
    (folder / "in.nec").write_text(text, encoding="utf-8")
    subprocess.run(["nec2c", "-i", "in.nec", "-o", "out.txt"], cwd=folder, check=True, timeout=120)
    return (folder / "out.txt").read_text(encoding="utf-8", errors="replace")


def nec2c_rows(output, title):
    """The fields of the rows of numbers in every table with this title."""
    rows = []
    for block in output.split(title)[1:]:
        table = re.search(r"(?:^ *-?\d.*\n)+", block, re.MULTILINE)[0]
        rows += [line.split() for line in table.splitlines()]
    return rows


def nec2c_impedances(output):
    return np.array([complex(*map(float, row[6:8])) for row in nec2c_rows(output, "ANTENNA INPUT PARAMETERS")])
