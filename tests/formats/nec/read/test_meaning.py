"""Cards mean what they mean to nec2c: thin, finely divided decks give its impedance."""

import numpy as np
import pytest
from nec_decks import nec2c, needs_nec2c, read

import halfwave as hw

DIPOLE = "GW 1 101 0 -5.2 0 0 5.2 0 1e-4"
FED = f"{DIPOLE} | GE 0 | EX 0 1 51 0 1"
PAIR = f"{DIPOLE} | GW 2 101 3 -5 0 3 5 0 1e-4 | GE 0 | EX 0 1 51 0 1"
SWEEP = "FR 0 1 0 0 14.1 0"

DECKS = {
    "a load in the source's segment": f"{FED} | LD 0 1 51 51 20 1e-6 1e-10",
    "loads on one segment add up": f"{FED} | LD 4 1 30 0 20 30 | LD 1 1 30 30 500 1e-6 1e-11",
    "a lumped load on each of a few segments": f"{FED} | LD 4 1 20 25 10 -10",
    "a lumped load on every segment": f"{FED} | LD 0 0 0 0 1 1e-8 1e-8",
    "a parallel load on every segment": f"{FED} | LD 1 1 0 0 3 2e-8 1e-9",
    "a range from segment 0": f"{FED} | LD 4 1 0 40 3 0",
    "series values per metre, on part of a wire": f"{FED} | LD 2 1 10 60 5 1e-7 4e-8",
    "parallel values per metre": f"{FED} | LD 3 1 0 0 30 2e-7 2e-8",
    "negative values": f"{FED} | LD 0 1 40 40 -10 -5e-7 | LD 1 1 70 70 900 -5e-7",
    "two conductivities add up": f"{DIPOLE} | GE 0 | EX 0 1 51 0 1 | LD 5 0 0 0 1e9 | LD 5 1 20 80 2e9",
    "a crossed line of length 0 with shunts": f"{PAIR} | TL 1 51 2 40 -300 0 .001 .002 0 -.003",
    "a line from a loaded source": f"{PAIR} | TL 1 51 2 51 75 4 | LD 4 1 51 51 30 40",
    "a shorted stub": f"{PAIR} | TL 1 51 2 51 450 3 0 0 1e10 0",
    "a network": f"{PAIR} | NT 1 51 2 51 .002 .01 .001 -.008 .003 .004",
    "a network with both ports on one segment": f"{FED} | NT 1 51 1 51 .01 0 .002 0 .003 0",
    "a source on a mirrored wire": "GW 1 101 2 1 0 2 11 0 1e-4 | GX 1 010 | GE 0 | EX 0 1 51 0 1 | EX 0 2 51 0 0 1",
    "a wire on another's segment end": f"{DIPOLE} | GW 2 20 0 1.49307 0 2 1.49307 0 1e-4 | GE 0 | EX 0 1 51 0 1",
    "a gap on an arc": "GA 1 90 5.2 0 115 1e-4 | GE 0 | EX 0 1 30 0 1",
    "a gap on a helix": "GH 1 120 4 8 .5 .5 .5 .5 1e-4 | GE 0 | EX 0 1 50 0 1",
    "a gap on a tapered wire": "GW 1 100 0 -5.2 0 0 5.2 0 0 | GC 0 0 1.01 1e-4 1e-4 | GE 0 | EX 0 1 55 0 1",
}


@needs_nec2c
@pytest.mark.parametrize("name", DECKS)
def test_the_impedance_is_nec2cs(name):
    deck = f"{DECKS[name]} | {SWEEP} | XQ"
    theirs = [complex(*row[6:8]) for row in nec2c(deck, "ANTENNA INPUT PARAMETERS", 11)]
    model = read(deck)
    ours = [port.impedance[0] for port in hw.solve(model.antenna, model.frequencies).ports]
    np.testing.assert_allclose(ours, theirs, rtol=0.02)


@needs_nec2c
@pytest.mark.parametrize(
    "card",
    ["EX 1 1 1 0 60 30 20", "EX 2 1 1 0 60 30 20 0 0 .7", "EX 3 1 1 0 60 30 20 0 0 .7", "EX 4 0 0 0 4 5 6 30 70 2"],
)
def test_an_incident_field_induces_nec2cs_current(card):
    deck = f"GW 1 41 0 -4 0 0 0 0 1e-4 | GW 2 41 0 0 0 1 0 4 1e-4 | GE 0 | {card} | {SWEEP} | XQ"
    theirs = complex(*nec2c(deck, "CURRENTS AND LOCATION", 10)[20][6:8])
    (case,) = read(deck).cases
    ours = hw.receive(case.antenna, 14.1e6, case.sources[0]).current(case.antenna.wires[0], 0.5)
    assert ours == pytest.approx(theirs, rel=0.03)
