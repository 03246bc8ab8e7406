"""Things that users build and may have pickled, each with the numbers that they would then ask of it.

To record a release, run this with that release installed:

    python tests/released/samples.py tests/released/RELEASE.pickle

Add samples, and change none: the stored ones are compared with what this file builds today.
"""

import pickle
import sys
from pathlib import Path

import numpy as np

import halfwave as hw
from halfwave import design, theory

FREQUENCY = 14.1e6
POINTS = [(30.0, 4.0, 12.0), (-8.0, 50.0, 3.0)]

DECK = """\
CM A loaded dipole, fed and then excited by a plane wave
SY len=10.2
GW 1 21 0 -len/2 10 0 len/2 10 0.001
GE 0
LD 0 1 5 5 2 1e-7 0
EX 0 1 11 0 1 0
FR 0 2 0 0 14.0 0.2
PT 0 1 3 4
CP 1 11 1 5
RP 0 3 2 1000 0 0 30 90
NE 0 2 1 1 1 0 2 1 0 0
EX 1 1 1 0 60 0 90
XQ
EN
"""


def dipole(**options):
    return hw.Wire((0, -5.1, 10), (0, 5.1, 10), 1e-3, **options)


def loaded_antenna():
    wire = dipole(material=hw.COPPER, insulation=hw.Insulation(5e-4, 3.5, 0.01), name="top")
    impedances = [
        3 + 4j,
        hw.SeriesRLC(1, 1e-7, 1e-9, q=150),
        hw.ParallelRLC(500, 1e-7, 1e-11),
        hw.Trap(2e-7, 3e-11, q=200),
        hw.RationalImpedance((1, 1e-7), (1, 1e-9)),
    ]
    loads = [hw.Load(wire, 0.1 + 0.07 * n, impedance=impedance) for n, impedance in enumerate(impedances)]
    loads.append(hw.DistributedLoad(wire, impedance=0.1))
    return hw.Antenna([wire], [hw.Feed(wire, width=0.05, voltage=2j, name="centre")], loads=loads, z0=75)


def antenna_with_circuits():
    wire = dipole(material=hw.Material(1e7, 2.0, name="alloy"))
    shack, tuner, balun = (hw.Terminal(name) for name in ("shack", "tuner", "balun"))
    circuits = [
        hw.TwoPort(shack, tuner, matrix=[[1, 5j], [0, 1]], kind="abcd"),
        hw.Line(tuner, balun, length=7, velocity_factor=0.66, loss_db_per_m=0.04, loss_frequency=1e7, crossed=True),
        hw.Transformer(balun, hw.Gap(wire, 0.4, width=0.05), turns_ratio=1.5),
        hw.Stub(tuner, length=4, shorted=True),
        hw.Shunt(shack, impedance=1000),
    ]
    return hw.Antenna([wire], [hw.Feed(shack, current=0.5)], circuits=circuits)


def antenna_of_curves():
    bent = hw.Wire.polyline([(0, -4, 6), (0, 0, 9), (0, 4, 6)], 1e-3, hw.ALUMINIUM)
    curves = [
        hw.Wire.arc((4, 0, 8), 1, 0, 90, 1e-3, sides=3),
        hw.Wire.circle((8, 0, 8), 1, 1e-3, sides=6),
        hw.Wire.helix((12, 0, 8), 0.5, 0.5, 1, 1e-3, sides=6),
    ]
    return hw.Antenna([bent, *curves], [hw.Feed(bent)], ground=hw.PERFECT_GROUND, join="points")


def antenna_over_soil():
    ground = hw.Ground(
        hw.Soil(12, 0.004, name="garden"),
        method="reflection",
        screen=hw.RadialScreen(60, 10, 1e-3),
        second_medium=hw.SecondMedium("sea-water", 30, drop=5, circular=True),
    )
    return hw.Antenna([dipole()], [hw.Feed(dipole())], ground=ground)


def model():
    """Read in the current folder, so that the model's name holds no path."""
    path = Path("sample.nec")
    path.write_text(DECK)
    try:
        return hw.load(path)
    finally:
        path.unlink()


def textbook_dipole():
    return theory.Dipole(10.2, FREQUENCY, radius=1e-3, material="copper")


def feed_line():
    return hw.FeedLine(20, z0=75, velocity_factor=0.66, loss_db_per_m=0.05, loss_frequency=1e7)


def rated_antenna():
    return hw.RatedAntenna(6, FREQUENCY, impedance=40 + 5j, polarisation="right")


def transmitter():
    return hw.Transmitter(textbook_dipole(), power=100, impedance=50, line=feed_line())


def receiver():
    return hw.Receiver(rated_antenna(), load=50, tuned=True)


def link():
    """Between rated antennas: aiming a theory antenna makes a `Pattern`, which cannot be pickled."""
    return hw.Link(hw.Transmitter(rated_antenna(), power=5, line=feed_line()), receiver(), 5000, roll=20)


def currents():
    element = hw.Currents((1, 0, 2), FREQUENCY, electric=(1, 1j, 0), magnetic=(0, 0, 50))
    return element + hw.Currents.on_wire(dipole(), FREQUENCY, electric=lambda at: np.sin(np.pi * at))


def solved(antenna):
    solution = hw.solve(antenna, FREQUENCY)
    return solution.impedance, solution.swr, solution.pattern().gain(60, 20)


def received(source):
    return hw.receive(loaded_antenna(), FREQUENCY, source).load_current


def of_model(model):
    return *solved(model.antenna), model.with_parameters(len=9).antenna.wires[0].length


def of_theory(antenna):
    return antenna.resistance, antenna.directivity, antenna.beamwidth, antenna.regions.far, antenna.fields(POINTS).e


def of_currents(currents):
    return currents.fields(POINTS).h, currents.pattern().radiated_power


# name: (how to build it, the numbers that it gives)
SAMPLES = {
    "loaded antenna": (loaded_antenna, solved),
    "antenna with circuits": (antenna_with_circuits, solved),
    "antenna of curves": (antenna_of_curves, solved),
    "antenna over soil": (antenna_over_soil, solved),
    "plane wave": (lambda: hw.PlaneWave(60, 10, e_theta=0.5, e_phi=1j), received),
    "current element": (lambda: hw.CurrentElement((5, 0, 10), direction=(0, 1, 0), moment=2), received),
    "model": (model, of_model),
    "case": (lambda: model().cases[0], lambda case: hw.solve(case.antenna, case.frequencies).impedance),
    "Hertzian dipole": (lambda: theory.HertzianDipole(0.1, FREQUENCY, medium=theory.Medium(2, 1.5)), of_theory),
    "short dipole": (lambda: theory.ShortDipole(1, FREQUENCY, height=5, axis=(0, 1, 0)), of_theory),
    "dipole": (textbook_dipole, of_theory),
    "dipoles": (lambda: theory.Dipole([8, 12], FREQUENCY), lambda many: (many.resistance, many[1].directivity)),
    "monopole": (lambda: theory.Monopole(5, FREQUENCY, amplitude=2), of_theory),
    "small loop": (lambda: theory.SmallLoop(0.1, FREQUENCY, turns=2, radius=2e-3, material="copper"), of_theory),
    "loop": (lambda: theory.Loop(3, FREQUENCY), of_theory),
    "feed line": (feed_line, lambda line: hw.Transmitter(rated_antenna(), line=line).line_efficiency),
    "rated antenna": (rated_antenna, lambda antenna: hw.Transmitter(antenna, impedance=50).eirp(90, 0)),
    "transmitter": (transmitter, lambda sender: (sender.swr, sender.power.radiated)),
    "receiver": (receiver, lambda listener: listener.received_power(hw.PlaneWave(90, 0))),
    "link": (link, lambda link: link.received_dbm),
    "currents": (currents, of_currents),
    "fields": (lambda: textbook_dipole().fields(POINTS), lambda fields: fields.poynting),
    "band": (lambda: design.Band(14e6, 14.3e6, 14.1e6, 1.2, False), lambda band: (band.low, band.high)),
    "resonance": (lambda: design.Resonance(14.1e6, 70.0, "series"), lambda resonance: resonance.resistance),
    "L-network": (
        lambda: design.l_networks(20 - 30j, FREQUENCY)[0],
        lambda network: network.input_impedance(25 - 20j, FREQUENCY),
    ),
    "limit": (lambda: design.Limit("swr", at_most=1.5, frequency=[14e6, 14.2e6]), lambda limit: limit.frequency),
}


def record():
    """{(name, state): pickle}. An object that has been used carries its cached results, of further classes."""
    pickles = {}
    for name, (build, numbers) in SAMPLES.items():
        sample = build()
        pickles[name, "new"] = pickle.dumps(sample)
        numbers(sample)
        try:
            used = pickle.dumps(sample)
        except (AttributeError, pickle.PicklingError) as error:
            print(f"{name} cannot be pickled after use: {error}")
            continue
        if used != pickles[name, "new"]:
            pickles[name, "used"] = used
    return pickles


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(pickle.dumps(record()))
