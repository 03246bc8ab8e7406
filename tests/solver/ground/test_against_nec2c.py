"""Each feature that NEC-2 also has, against the nec2c program: 3 % in impedance, 0.2 dB in all else.

The wires are thin and finely segmented, where NEC-2 is itself converged. A wavelength is 10.5 m.
"""

import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest

import halfwave as hw
from halfwave.model._constants import MU_0, SPEED_OF_LIGHT

pytestmark = pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")

FREQUENCY = 28.5e6
NUMBER = r"-?\d+\.?\d*(?:E[-+]\d+)?"

HORIZONTAL = "GW 1 61 0 -2.55 3.15 0 2.55 3.15 1e-4"
LOW = "GW 1 61 0 -2.55 0.5 0 2.55 0.5 1e-4"
UPRIGHT = "GW 1 61 0 0 2.2 0 0 7.3 1e-4"
SLOPING = "GW 1 61 -1.5 -1 2.2 1.5 1.2 5.7 1e-4"
PAIR = f"{SLOPING}\nGW 2 61 2.5 -2.4 3 3 2.6 2.4 1e-4"
PARALLEL = "GW 1 121 0 -2.55 3.15 0 2.55 3.15 1e-4\nGW 2 121 2.1 -2.5 3.15 2.1 2.5 3.15 1e-4"
MONOPOLE = "GW 1 61 0 0 0 0 0 2.55 1e-4"
GROUND_PLANE = """GW 1 31 0 0 0.3 0 0 2.85 1e-4
GW 2 31 0 0 0.3 2.55 0 0.3 1e-4
GW 3 31 0 0 0.3 -1.275 2.208 0.3 1e-4
GW 4 31 0 0 0.3 -1.275 -2.208 0.3 1e-4"""

CENTRE, BASE = "EX 0 1 31 0 1 0", "EX 0 1 1 0 1 0"
PERFECT, SOMMERFELD, REFLECTION = "GN 1", "GN 2 0 0 0 13 0.005", "GN 0 0 0 0 13 0.005"
SCREEN = "GN 0 32 0 0 13 0.005 6 0.001"
CLIFF = "GD 0 0 0 0 81 5 9 2"


def pattern_card(mode=0):
    return f"RP {mode} 9 4 1000 5 10 10 95"


@pytest.fixture
def run(tmp_path):
    """Give one deck to both programs: returns its first case, and a reader of nec2c's tables."""

    def both(wires, *cards):
        over_ground = any(card.startswith("GN") for card in cards)
        deck = ["CE", wires, f"GE {over_ground:d}", f"FR 0 1 0 0 {FREQUENCY / 1e6} 0", *filter(None, cards), "EN\n"]
        (tmp_path / "deck.nec").write_text("\n".join(deck))
        subprocess.run(["nec2c", "-i", "deck.nec", "-o", "deck.out"], cwd=tmp_path, check=True, timeout=60)
        output = (tmp_path / "deck.out").read_text()
        return hw.load(tmp_path / "deck.nec").cases[0], lambda title: table(output, title)

    return both


def table(output, title):
    """The first run of numeric lines below `title`."""
    rows = []
    for line in output[output.index(title) :].splitlines()[1:]:
        if re.match(r"\s*-?\d", line):
            rows.append([float(number) for number in re.findall(NUMBER, line)])
        elif rows:
            break
    return np.array(rows)


def quietly(solver, case, *source, **options):
    """Some of these models are stretched on purpose; their warnings are tested elsewhere."""
    with warnings.catch_warnings(action="ignore", category=hw.HalfwaveWarning):
        return solver(case.antenna, FREQUENCY, *source, tolerance=0.001, **options)


def assert_impedances(solution, read):
    theirs = read("ANTENNA INPUT PARAMETERS")[:, 6:8] @ [1, 1j]
    assert [port.impedance for port in solution.ports] == pytest.approx(theirs, rel=0.03)


def assert_decibels(ours, theirs):
    """Nulls more than 20 dB down move with the last digit, and are left out."""
    strong = theirs > np.max(theirs) - 20
    assert strong.sum() >= strong.size / 2
    assert ours[strong] == pytest.approx(theirs[strong], abs=0.2)


def assert_gains(solution, read):
    theta, phi, _, _, gain = read("RADIATION PATTERNS")[:, :5].T
    assert_decibels(solution.pattern().gain_dbi(theta, phi), gain)


def phasors(columns):
    return columns[:, ::2] * np.exp(1j * np.radians(columns[:, 1::2]))


def assert_vectors(ours, theirs):
    """Each point's strength to 0.2 dB, and its direction and phase to a few degrees."""
    strength = np.linalg.norm(theirs, axis=1)
    assert 20 * np.log10(np.linalg.norm(ours, axis=1) / strength) == pytest.approx(0, abs=0.2)
    assert (np.linalg.norm(ours - theirs, axis=1) / strength).max() < 0.06


GROUNDS = {
    "perfect": (SLOPING, PERFECT, CENTRE),
    "perfect, monopole": (MONOPOLE, PERFECT, BASE),
    "Sommerfeld, horizontal": (HORIZONTAL, SOMMERFELD, CENTRE),
    "Sommerfeld, low": (LOW, SOMMERFELD, CENTRE),
    "Sommerfeld, upright": (UPRIGHT, SOMMERFELD, CENTRE),
    "Sommerfeld, two sloping wires": (PAIR, SOMMERFELD, CENTRE),
    # Fed a little above the junction: beside one, NEC-2's source is 4 % out even in free space.
    "Sommerfeld, raised radials": (GROUND_PLANE, SOMMERFELD, "EX 0 1 5 0 1 0"),
    "Sommerfeld, desert": (LOW, "GN 2 0 0 0 3 0.0001", CENTRE),
    "Sommerfeld, sea": (SLOPING, "GN 2 0 0 0 81 5", CENTRE),
    "reflection, horizontal": (HORIZONTAL, REFLECTION, CENTRE),
    "reflection, below its range": (LOW.replace("0.5", "1.05"), REFLECTION, CENTRE),
    "reflection, upright": (UPRIGHT, REFLECTION, CENTRE),
    "reflection, two sloping wires": (PAIR, REFLECTION, CENTRE),
}


@pytest.mark.parametrize("name", GROUNDS)
def test_grounds(run, name):
    case, read = run(*GROUNDS[name], pattern_card())
    solution = quietly(hw.solve, case)
    assert_impedances(solution, read)
    assert_gains(solution, read)


PATCHWORK = {
    "screen, monopole": (MONOPOLE, SCREEN, BASE, pattern_card(4)),
    "screen, two wires": (PAIR, SCREEN, CENTRE, pattern_card(4)),
    "straight cliff": (SLOPING, REFLECTION, CLIFF, CENTRE, pattern_card(2)),
    "round cliff": (SLOPING, SOMMERFELD, CLIFF, CENTRE, pattern_card(3)),
    "cliff on the GN card": (UPRIGHT, f"{REFLECTION} 5 0.001 7 1", CENTRE, pattern_card(2)),
    "screen and straight cliff": (UPRIGHT, SCREEN, CLIFF, CENTRE, pattern_card(5)),
    "screen and round cliff": (UPRIGHT, SCREEN, CLIFF, CENTRE, pattern_card(6)),
}


@pytest.mark.parametrize("name", PATCHWORK)
def test_screens_and_cliffs(run, name):
    case, read = run(*PATCHWORK[name])
    solution = quietly(hw.solve, case)
    assert_impedances(solution, read)
    assert_gains(solution, read)


CIRCUITS = {
    "line": ["TL 1 61 2 61 75 3 0 0 0 0"],
    "crossed line": ["TL 1 61 2 61 -300 2.4 0 0 0 0"],
    "line as long as the gap between its ends": ["TL 1 61 2 61 100 0 0 0 0 0"],
    "line with shunts": ["TL 1 61 2 61 50 1.5 0.002 -0.004 0.01 0.003"],
    "shorted stub": ["TL 1 61 2 61 300 1.2 0 0 1e10 0"],
    "half a wavelength of line": ["TL 1 61 2 61 50 5.2596 0 0 0 0"],
    "two lines on one gap": ["TL 1 61 2 61 75 3 0 0 0 0", "TL 1 61 2 40 450 2.2 0 0 0 0"],
    "two-port": ["NT 1 61 2 61 0.004 -0.01 -0.002 0.008 0.006 -0.003"],
    "line and loads on the same segments": [
        "LD 4 1 61 61 20 35",
        "LD 4 2 61 61 10 -40",
        "TL 1 61 2 61 75 3 0 0 0 0",
    ],
    "line between two sources": ["TL 1 61 2 61 200 3 0 0 0 0", "EX 0 2 61 0 0 0.7"],
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_lines_and_networks(run, name):
    case, read = run(PARALLEL, *CIRCUITS[name], "EX 0 1 61 0 1 0", pattern_card())
    solution = quietly(hw.solve, case)
    assert_impedances(solution, read)
    assert_gains(solution, read)


GRID = "0 3 2 2 -3 0.5 0.4 2.6 3 1.1"


@pytest.mark.parametrize("ground", ["", PERFECT, SOMMERFELD])
def test_near_electric_fields(run, ground):
    case, read = run(SLOPING, ground, CENTRE, f"NE {GRID}")
    points, rows = case.requests[0].points, read("NEAR ELECTRIC FIELDS")
    assert points == pytest.approx(rows[:, :3])
    assert_vectors(quietly(hw.solve, case).near_field(points).e, phasors(rows[:, 3:]))


@pytest.mark.parametrize("ground", ["", PERFECT])
def test_near_magnetic_fields(run, ground):
    case, read = run(SLOPING, ground, CENTRE, f"NH {GRID}")
    fields = quietly(hw.solve, case).near_field(case.requests[0].points)
    assert_vectors(fields.h, phasors(read("NEAR MAGNETIC FIELDS")[:, 3:]))


@pytest.mark.parametrize("point", [(-3, 0.5, 0.4), (2.2, 3.5, 1.5)])
def test_the_magnetic_field_over_soil_is_the_curl_of_theirs(run, point):
    """nec2c's own NH card uses reflection coefficients even over Sommerfeld ground, and is up to 0.4 dB out."""
    step = 0.1
    corner = " ".join(f"{x - step:g}" for x in point)
    case, read = run(SLOPING, SOMMERFELD, CENTRE, f"NE 0 3 3 3 {corner} {step} {step} {step}")
    e = phasors(read("NEAR ELECTRIC FIELDS")[:, 3:]).reshape(3, 3, 3, 3)
    slopes = np.array([e[1, 1, 2] - e[1, 1, 0], e[1, 2, 1] - e[1, 0, 1], e[2, 1, 1] - e[0, 1, 1]]) / (2 * step)
    h = np.cross(np.eye(3), slopes).sum(axis=0) / (-2j * np.pi * FREQUENCY * MU_0)
    assert_vectors(quietly(hw.solve, case).near_field([point]).h, h[None])


@pytest.mark.parametrize("distance", [300, 10_000])
@pytest.mark.parametrize("ground", [SOMMERFELD, REFLECTION])
@pytest.mark.parametrize("wire", [UPRIGHT, SLOPING], ids=["upright", "sloping"])
def test_the_ground_wave(run, wire, ground, distance):
    """From 6 m up. NEC-2 has Norton's formulas, which at this soil's surface are 0.45 dB from the integrals."""
    case, read = run(wire, ground, CENTRE, f"RP 1 3 2 0 6 20 12 110 {distance}")
    points = case.requests[0].points
    points = points[np.lexsort((points[:, 2], np.arctan2(points[:, 1], points[:, 0]).round(6)))]
    rows = read("RADIATED FIELDS NEAR GROUND")
    assert points[:, 2] == pytest.approx(rows[:, 2])
    field = quietly(hw.solve, case).near_field(points).spherical(points).e
    # NEC-2's light travels at 299.8 m/µs, which after 10 km is 9° of phase.
    lag = np.exp(2j * np.pi * FREQUENCY * distance * (1 / SPEED_OF_LIGHT - 1 / 299.8e6))
    assert_vectors(lag * field[:, [1, 2, 0]], phasors(rows[:, 3:]))


SOURCES = {
    "linear": ("", "EX 1 1 1 0 50 20 35"),
    "right-hand": ("", "EX 2 1 1 0 50 20 35 0 0 0.6"),
    "left-hand": ("", "EX 3 1 1 0 50 20 35 0 0 0.6"),
    "linear, perfect ground": (PERFECT, "EX 1 1 1 0 50 20 35"),
    "circular, Sommerfeld ground": (SOMMERFELD, "EX 2 1 1 0 65 200 0 0 0 1"),
    "linear, reflection coefficients": (REFLECTION, "EX 1 1 1 0 30 110 70"),
    "current element": ("", "EX 4 0 0 0 1 -2 6 30 70 0.5"),
}


@pytest.mark.parametrize("name", SOURCES)
def test_induced_currents_and_cross_sections(run, name):
    case, read = run(PAIR, *SOURCES[name], pattern_card())
    reception = quietly(hw.receive, case, case.sources[0])
    ours = [reception.current(wire, (np.arange(61) + 0.5) / 61) for wire in case.antenna.wires]
    assert_vectors(np.array(ours), (read("CURRENTS AND LOCATION")[:, 6:8] @ [1, 1j]).reshape(2, 61))
    if isinstance(case.sources[0], hw.PlaneWave):
        theta, phi, _, _, square_wavelengths = read("RADIATION PATTERNS")[:, :5].T
        ours = reception.cross_section(theta, phi) / (SPEED_OF_LIGHT / FREQUENCY) ** 2
        assert_decibels(10 * np.log10(ours), square_wavelengths)


@pytest.mark.parametrize("ground", ["", SOMMERFELD])
def test_coupling(run, ground):
    case, read = run(PAIR, ground, "CP 1 31 2 25", CENTRE, "XQ", "EX 0 2 25 0 1 0", "XQ")
    (request,) = (request for request in case.requests if hasattr(request, "places"))
    feeds = [hw.Feed(gap.wire, at=gap.at, width=gap.width) for _, gap in request.places]
    solution = hw.solve(case.antenna.replace(feeds=feeds), FREQUENCY)
    assert solution.max_coupling_db(0, 1) == pytest.approx(read("ISOLATION DATA")[0, 6], abs=0.2)
