"""Sources, loads, lines, grounds, requests and runs."""

import numpy as np
import pytest
from nec_decks import FEED, SWEEP, WIRE, dipole, noted, read

import halfwave as hw
from halfwave.formats._model import CouplingRequest, PatternRequest, Steps

SOIL = hw.Soil(13, 0.005)
SEA = hw.Soil(81, 5)
PATTERN = "RP 0 1 1 1000 90 0"


def test_sources():
    model = read(f"{WIRE} | EX 0 1 1 0 0 2 | EX 6 1 2 0 3 4 | EX 5 0 3 0 1 | EX 0 1 4 1 0 | EX 0 1 100% 0 1")
    drives = [(feed.name, feed.voltage, feed.current) for feed in model.antenna.feeds]
    assert drives == [
        ("1:1", 2j, None),
        ("1:2", None, 3 + 4j),
        ("0:3", 1, None),
        ("1:4", 1, None),
        ("1:11", 1, None),
    ]
    assert noted(model, "line 4, EX: the current-slope source")
    assert noted(model, "line 5, EX: a source of zero is taken as 1 V")


def test_a_deck_with_neither_source_nor_frequency_loads():
    model = read(WIRE)
    assert (model.antenna.feeds, list(model.frequencies)) == ((), [299.8e6])
    assert noted(model, "no FR card")


def test_coupling_needs_no_source():
    assert [feed.name for feed in read(f"{WIRE} | CP 1 2 1 9 | CP 1 2 1 5").antenna.feeds] == ["1:2", "1:9", "1:5"]


def test_a_gap_as_long_as_the_dipole_is_doubted():
    model = read(f"GW 1 1 0 -5 10 0 5 10 .001 | EX 0 1 1 0 1 | {SWEEP}")
    assert noted(model, "wire 1 (line 1): a source, load or line is spread over its whole segment, here 0.47 wave")


def test_incident_fields():
    waves = read(f"{WIRE} | EX 1 2 2 0 30 10 90 15 20").cases[0].sources
    assert waves == tuple(hw.PlaneWave(t, p, e_theta=0, e_phi=1) for p in (10, 30) for t in (30, 45))
    right, left, element = (
        read(f"{WIRE} | EX 2 1 1 0 0 0 0 0 0 1 | EX 3 1 1 0 0 0 0 0 0 .5 | EX 4 0 0 0 1 2 3 0 90 .1")
        .cases[0]
        .sources
    )
    assert (right.e_phi, left.e_phi, element) == (1j, -0.5j, hw.CurrentElement((1, 2, 3), (0, 1, 0), 0.1))


def test_feeds_and_waves_make_separate_cases():
    driven, receiving = dipole("EX 1 1 1 0 90").cases
    assert (len(driven.antenna.feeds), driven.sources, receiving.antenna.feeds, len(receiving.sources)) == (
        1,
        (),
        (),
        1,
    )


@pytest.mark.parametrize(
    ("card", "mhz"),
    [("FR 0 3 0 0 14 .1", [14, 14.1, 14.2]), ("FR 1 3 0 0 7 2", [7, 14, 28]), ("FR 0 5 0 0 7 0", [7])],
)
def test_sweeps(card, mhz):
    assert read(f"{WIRE} | {card}").frequencies / 1e6 == pytest.approx(mhz)


def test_a_4nec2_trap_is_a_lossy_coil_beside_a_capacitor():
    for q, card in ((200, "LD 6 1 3 3 200 2uH 60pF"), (100, "LD 6 1 3 3 0 2uH 60pF")):
        trap = dipole(card).antenna.loads[0].impedance
        assert trap(14.1e6) == pytest.approx(hw.Trap(2e-6, 60e-12, q)(14.1e6))
    assert dipole("LD 6 1 3 3 50 2uH 60pF 7").antenna.loads[0].impedance(7e6) == pytest.approx(
        hw.Trap(2e-6, 60e-12, 50)(7e6)
    )


def test_a_card_on_part_of_a_wire_cuts_it():
    antenna = dipole("LD 5 1 1 4 5.8e7 | LD 7 1 3 7 4.5 .003").antenna
    sleeve = hw.Insulation(0.002, 4.5)
    finishes = [(round(wire.length * 1.1), wire.material, wire.insulation) for wire in antenna.wires]
    bare = hw.PERFECT_CONDUCTOR
    assert finishes == [(2, hw.COPPER, None), (2, hw.COPPER, sleeve), (3, bare, sleeve), (4, bare, None)]
    gap = antenna.feeds[0].place
    assert (*gap.wire.point_at(gap.at), gap.width) == pytest.approx((0, 0, 10, 10 / 11))


def test_a_nec4_sheath():
    model = dipole("IS 0 1 0 0 2.25 1e-4 .003")
    sleeve = model.antenna.wires[0].insulation
    assert (sleeve.thickness, sleeve.permittivity, sleeve.loss_tangent) == pytest.approx(
        (0.002, 2.25, 0.05666), 1e-3
    )


def test_insulation_thinner_than_the_wire():
    assert noted(dipole("LD 7 0 0 0 4.5 .0005"), "left bare")
    with pytest.raises(hw.HalfwaveError, match="line 3, LD: the insulation's outer radius must exceed"):
        dipole("LD 7 1 0 0 4.5 .0005")


def test_lines():
    line, shunt = dipole("TL 1 1 1 100% -450 0 0 0 1e99 1e99").antenna.circuits
    assert (line.length, line.z0, line.crossed) == (pytest.approx(100 / 11), 450, True)
    assert shunt.place == line.second
    assert abs(shunt.impedance) < 1e-98


@pytest.mark.parametrize(
    ("cards", "ground"),
    [
        ("GN -1", None),
        ("GN 1", hw.PERFECT_GROUND),
        ("GN 0 0 0 0 13 .005", hw.Ground(SOIL, method="reflection")),
        ("GN 2 0 0 0 13 .005", hw.Ground(SOIL)),
        ("GN 3 0 0 0 13 .005", hw.Ground(SOIL, method="mininec")),
        ("GN 1 | GD 0 0 0 0 13 .005 | RP 3 1 1", hw.Ground(SOIL, method="mininec")),
        ("GN 1 | GD 2 0 0 0 13 .005", hw.Ground(SOIL, method="mininec")),
        ("GN 1 | GD 0 0 0 0 13 .005 | RP 0 1 1", hw.PERFECT_GROUND),
        (
            "GN 2 0 0 0 13 .005 81 5 20 3 | RP 2 1 1",
            hw.Ground(SOIL, second_medium=hw.SecondMedium(SEA, 20, drop=3)),
        ),
        (
            "GN 0 8 0 0 13 .005 10 .001 | GD 0 0 0 0 81 5 20 | RP 6 1 1",
            hw.Ground(
                SOIL,
                method="reflection",
                screen=hw.RadialScreen(8, 10, 0.001),
                second_medium=hw.SecondMedium(SEA, 20, circular=True),
            ),
        ),
    ],
)
def test_grounds(cards, ground):
    assert dipole(cards).antenna.ground == ground


def test_a_negative_conductivity_is_an_imaginary_permittivity():
    assert dipole("GN 2 0 0 0 13 -6").antenna.ground.soil.complex_permittivity(14.1e6) == pytest.approx(13 - 6j)


def test_each_kind_of_cliff_is_a_case():
    model = read(f"{WIRE} | GN 2 0 0 0 13 .005 81 5 20 | {FEED} | {SWEEP} | RP 2 1 1 | RP 3 1 1 | RP 2 2 2")
    assert [(c.antenna.ground.second_medium.circular, len(c.requests)) for c in model.cases] == [
        (False, 2),
        (True, 1),
    ]


@pytest.mark.parametrize(
    ("z", "cards", "ground", "note"),
    [
        (0, "GE 0 | GN 1", hw.PERFECT_GROUND, "NEC would force its current to zero"),
        (0, "GE -1 | GN 1", hw.PERFECT_GROUND, "NEC would force its current to zero"),
        (0, "GE 1", hw.PERFECT_GROUND, "taken as perfect"),
        (1, "GE 1", None, "this is free space"),
    ],
)
def test_the_flag_on_ge_disagrees_with_the_ground(z, cards, ground, note):
    model = read(f"GW 1 5 0 0 {z} 0 0 5 .001 | {cards}")
    assert model.antenna.ground == ground
    assert noted(model, note)


def test_the_reference_impedance():
    assert [dipole(card).antenna.z0 for card in ("", "Z0 200", "ZO 75 0 0")] == [50, 200, 75]


def test_requests():
    cards = "PT 0 1 2 3 | CP 1 1 1 11 | RP 0 181 2 1000 -90 0 1 90 | XQ 1"
    currents, pattern, cut, coupling = read(f"{WIRE} | {FEED} | {SWEEP} | {cards}").cases[0].requests
    assert [(name, round(gap.at * 11, 9)) for name, gap in currents.places] == [("1:2", 1.5), ("1:3", 2.5)]
    assert pattern == PatternRequest(Steps(-90, 1, 181), Steps(0, 90, 2))
    assert (cut.theta.values[-1], list(cut.phi.values)) == (90, [0])
    assert isinstance(coupling, CouplingRequest)
    assert [name for name, _ in coupling.places] == ["1:1", "1:11"]


@pytest.mark.parametrize(
    ("card", "quantity", "points"),
    [
        ("NE 0 2 1 2 1 2 3 .5 0 1", "E", [(1, 2, 3), (1.5, 2, 3), (1, 2, 4), (1.5, 2, 4)]),
        ("NH 1 1 1 2 2 90 0 0 0 90", "H", [(0, 0, 2), (0, 2, 0)]),
        ("LH 0 3 0 0 0 0 0 2 4 6", "H", [(0, 0, 0), (1, 2, 3), (2, 4, 6)]),
        ("RP 1 2 1 0 1 90 2 0 1000", "E", [(0, 1000, 1), (0, 1000, 3)]),
    ],
)
def test_field_points(card, quantity, points):
    (request,) = dipole(card).cases[0].requests
    assert request.quantity == quantity
    np.testing.assert_allclose(request.points, points, atol=1e-9)


def summary(cards):
    model = read(f"{WIRE} | GE 0 | {cards}")
    cases = [
        (round(case.frequencies[0] / 1e6, 1), [load.impedance for load in case.antenna.loads], len(case.requests))
        for case in model.cases
    ]
    return cases, len(model.warnings)


@pytest.mark.parametrize(
    ("cards", "cases", "warnings"),
    [
        (f"{FEED} | {SWEEP} | XQ | {PATTERN} | {PATTERN} | XQ", [(14.1, [], 2)], 0),
        (f"{SWEEP} | {PATTERN} | {FEED}", [(14.1, [], 1)], 0),
        (f"{FEED} | {PATTERN} | {SWEEP}", [(14.1, [], 1)], 1),
        (f"{FEED} | XQ | {SWEEP} | XQ", [(299.8, [], 0), (14.1, [], 0)], 1),
        (f"{FEED} | {SWEEP} | {PATTERN} | LD 4 1 1 1 5", [(14.1, [5], 1)], 1),
        (f"{FEED} | {SWEEP} | XQ | FR 0 1 0 0 7", [(14.1, [], 0), (7, [], 0)], 1),
        (f"{FEED} | {SWEEP} | FR 0 1 0 0 7 | XQ", [(7, [], 0), (14.1, [], 0)], 1),
        (f"LD 4 1 1 1 5 | {FEED} | LD 4 1 2 2 6 | {SWEEP}", [(14.1, [5, 6], 0)], 1),
        (f"LD 4 1 1 1 5 | {FEED} | LD 4 1 1 1 6 | {SWEEP}", [(14.1, [6], 0)], 0),
        (
            f"LD 4 1 1 1 5 | {FEED} | {SWEEP} | XQ | FR 0 1 0 0 7 | XQ | LD 4 1 2 2 6 | XQ | LD -1 | XQ",
            [(14.1, [5], 0), (7, [5], 0), (7, [6], 0), (7, [], 0)],
            0,
        ),
    ],
)
def test_runs(cards, cases, warnings):
    assert summary(cards) == (cases, warnings)


def test_the_next_structure_starts_afresh():
    first, second = read(
        f"{WIRE} | GN 1 | {FEED} | {SWEEP} | XQ | NX | CE | GW 1 3 0 0 0 0 0 1 .001 | {SWEEP}"
    ).cases
    assert (first.antenna.ground, first.antenna.wires[0].length) == (hw.PERFECT_GROUND, 10)
    assert (second.antenna.ground, second.antenna.feeds, [w.length for w in second.antenna.wires]) == (
        None,
        (),
        [1],
    )


def test_a_case_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        dipole().frequencies[0] = 1
