"""EZNEC files, against decks of the same antennas and against circuit theory."""

import cmath
import math
import pickle
import random

import numpy as np
import pytest
from ez_files import DIPOLE, block, ez_file, line, load, source, two_port, wire

import halfwave as hw

pytestmark = pytest.mark.filterwarnings("ignore::halfwave.HalfwaveWarning")

GW = "GW 1 11 0 -5 10 0 5 10 .001\n"
PAIR, PAIR_GW = [DIPOLE, wire((3, -5, 10), (3, 5, 10))], GW + "GW 2 11 3 -5 10 3 5 10 .001\n"
VIRTUAL = {"wires": [DIPOLE, wire((900, 900, 900), (900, 900, 901), 2)], "sources": [source(2, 25, b"I")]}
LABELS = block(18, "4i", 2, 2, 7, 9)
SOIL = [(0, "ff", 0.005, 13)]
REAL = (54, "c", b"R")
OMEGA, WAVELENGTH = 2 * math.pi * 14e6, 299.792458 / 14


def impedances(content, hertz=14e6):
    return np.array([port.impedance for port in hw.solve(hw.load_text(content).antenna, hertz).ports])


def deck(wires, cards):
    return f"CE\n{wires}GE\n{cards}\nFR 0 1 0 0 14\nEN\n"


def codes(model):
    return [diagnostic.code for diagnostic in model.diagnostics]


@pytest.fixture(scope="module")
def bare():
    return impedances(deck(GW, "EX 0 1 6 0 1"))[0]


@pytest.mark.parametrize(
    ("parts", "wires", "cards"),
    [
        ({"header": [(98, "ff", 1e-6, 1)]}, GW, "LD 5 1 0 0 1e6"),
        ({"header": [(98, "ff", 1e-8, 1)], "blocks": [block(13, "iff", 1, 1e-6, 1)]}, GW, "LD 5 1 0 0 1e6"),
        ({"blocks": [block(12, "i3f", 1, 3.5, 0.001, 0)]}, GW, "IS 0 1 0 0 3.5 0 .002"),
        ({"header": [(54, "c", b"P")]}, GW, "GN 1"),
        ({"loads": [load(1, 20, (69, "ff", 30, 80))]}, GW, "LD 4 1 3 3 30 80"),
        ({"wires": PAIR, "lines": [line((1, 50), (2, 50), -300, 0, 0.75)]}, PAIR_GW, "TL 1 6 2 6 -300 4"),
        ({"wires": PAIR, "lines": [line((1, 50), (2, 50), -300, -180, 0.5)]}, PAIR_GW, "TL 1 6 2 6 -300 10.706874"),
        (
            {"wires": PAIR, "blocks": [two_port(16, (1, 50), (2, 50), [0.01, 0.02, 0, 0.005, 0.03, 0, -1])]},
            PAIR_GW,
            "NT 1 6 2 6 .01 .02 0 -.005 .03 0",
        ),
    ],
)
def test_a_file_agrees_with_its_deck(parts, wires, cards):
    assert impedances(ez_file(**parts)) == pytest.approx(impedances(deck(wires, cards + "\nEX 0 1 6 0 1")), 1e-4)


@pytest.mark.parametrize(
    ("percent", "segments", "name"),
    [(0, 9, "1:1"), (100, 9, "1:9"), (34, 9, "1:4"), (50, 10, "1:6"), (50, 12, "1:6")],
)
def test_a_percentage_is_the_nearest_segment(percent, segments, name):
    data = ez_file([wire((0, 0, 0), (0, 0, 9), segments)], [source(1, percent, b"I", rms=2, degrees=90)])
    (feed,) = hw.load_text(data).antenna.feeds
    assert feed.name == name
    assert feed.current == pytest.approx(2j * math.sqrt(2))


def test_under_nec5_a_percentage_is_the_nearest_end_of_a_segment():
    data = ez_file([wire((0, 0, 0), (0, 0, 9), 10)], [source(1, 47)], blocks=[block(102, "i", 8)])
    assert hw.load_text(data).antenna.feeds[0].place.at == 0.5


@pytest.mark.parametrize("kind", [b"W", b"J"])
@pytest.mark.parametrize(
    ("wires", "percent"),
    [
        ([wire((0, -5, 10), (0, 5, 10), 22)], 51),
        ([wire((0, -5, 10), (0, 0, 10)), wire((0, 0, 10), (0, 5, 10))], 100),
        ([wire((0, -5, 10), (0, 0, 10)), wire((0, 5, 10), (0, 0, 10))], 100),
        ([wire((0, 0, 10), (0, -5, 10)), wire((0, 0, 10), (0, 5, 10))], 0),
    ],
)
def test_the_halves_of_a_split_source_add_up_however_the_wires_run(wires, percent, kind, bare):
    data = ez_file(wires, [source(1, percent, kind)])
    assert impedances(data) == pytest.approx([bare / 2] * 2, rel=0.005)
    model = hw.load_text(data)
    assert codes(model) == ["split-source"]
    drives = [abs(feed.voltage or feed.current) for feed in model.antenna.feeds]
    assert drives == pytest.approx([math.sqrt(2) / (2 if kind == b"W" else 1)] * 2)


COIL, CAPACITOR = 1j * OMEGA * 1e-6, 1 / (1j * OMEGA * 1e-10)


@pytest.mark.parametrize(
    ("kind", "values", "ohms"),
    [
        ((117, "c", b"R"), (150, "c4f", b"S", 5, 1e-6, 1e-10, 0), 5 + COIL + CAPACITOR),
        ((117, "c", b"R"), (150, "c4f", b"P", 500, 1e-6, 0, 0), 1 / (1 / 500 + 1 / COIL)),
        ((117, "c", b"R"), (150, "c4f", b"T", 5, 1e-6, 1e-10, 0), 1 / (1 / (5 + COIL) + 1 / CAPACITOR)),
        ((117, "c", b"R"), (150, "c4f", b"T", 5, 1e-6, 1e-10, 3.5), 1 / (1 / (10 + COIL) + 1 / CAPACITOR)),
        ((117, "c", b"L"), (77, "12f", 5, 1e-6, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0), 5 + COIL),
        ((80, "c", b"S"), (77, "12f", 1, 0, 0, 0, 0, 0, 0, 1e-10, 0, 0, 0, 0), CAPACITOR),
    ],
)
def test_a_load_is_in_series_with_a_source_or_across_it(kind, values, ohms, bare):
    series = ez_file(loads=[load(1, 50, values)], header=[kind])
    parallel = ez_file(loads=[load(1, 50, values, (149, "c", b"P"))], header=[kind])
    assert impedances(series)[0] == pytest.approx(bare + ohms, rel=0.005)
    assert impedances(parallel)[0] == pytest.approx(1 / (1 / bare + 1 / ohms), rel=0.005)
    model = hw.load_text(series)
    assert pickle.loads(pickle.dumps(model)).antenna == model.antenna


@pytest.mark.parametrize("length", [-30, WAVELENGTH / 12 * 0.8])
@pytest.mark.parametrize(("end", "ohms"), [(-1, 300j / math.sqrt(3)), (-2, -300j * math.sqrt(3))])
def test_a_stub_at_either_end_of_a_line(length, end, ohms, bare):
    for ends in ((1, 50), (end, 0)), ((end, 0), (1, 50)):
        data = ez_file(lines=[line(*ends, 300, length, 0.8)])
        assert impedances(data)[0] == pytest.approx(1 / (1 / bare + 1 / ohms), rel=0.005)


def test_a_lossy_line_to_a_virtual_segment(bare):
    loss = block(14, "iff", 1, 0.02, 3.5)  # 0.04 dB/m at 14 MHz
    data = ez_file(**VIRTUAL, lines=[line((1, 50), (2, 25), 50, 30, 0.66)], blocks=[LABELS, loss])
    antenna = hw.load_text(data).antenna
    assert (len(antenna.wires), antenna.feeds[0].name) == (1, "V7")
    tanh = cmath.tanh(30 * complex(0.04 / 8.686, 2 * math.pi / WAVELENGTH / 0.66))
    assert impedances(data)[0] == pytest.approx(50 * (bare + 50 * tanh) / (50 + bare * tanh), rel=0.02)


def test_a_transformer_and_an_l_network(bare):
    transformer = two_port(15, (2, 75), (1, 50), [50, -200])
    rlc = "i16f4s", 1, *[0] * 8, 0, 0, 1e-6, 0, 0, 1e-10, 0, 0, b"\0\0SS"
    network = two_port(17, (2, 25), (2, 75), [1, 20, 3, -40], *rlc)
    for kind, series, shunt in (b"Z", 1 + 20j, 3 - 40j), (b"R", COIL, CAPACITOR):
        data = ez_file(**VIRTUAL, header=[(89, "c", kind)], blocks=[LABELS, transformer, network])
        assert impedances(data)[0] == pytest.approx(series + 1 / (4 / bare + 1 / shunt), rel=0.005)
    assert hw.load_text(data).antenna.circuits[0].turns_ratio == -2


def test_real_grounds():
    for letter, method in (b"H", "sommerfeld"), (b"F", "sommerfeld"), (b"M", "mininec"):
        model = hw.load_text(ez_file(media=[SOIL], header=[REAL, (123, "c", letter)]))
        assert model.antenna.ground == hw.Ground("average", method=method)
    media = [SOIL, [(0, "4f", 5, 81, 30, -2)]]
    model = hw.load_text(ez_file(media=media, header=[REAL, (123, "c", b"H"), (4, "c", b"X")]))
    assert model.antenna.ground.second_medium == hw.SecondMedium("sea-water", 30, drop=2)
    assert codes(model) == ["unconfirmed-second-medium"]


def sweep(*megahertz):
    return block(11, "i5hi3fh", 16, 0, 0, 0, 0, 0, 0, *megahertz, 12345)


def test_a_sweep_is_a_second_case_unless_it_is_for_another_band():
    model = hw.load_text(ez_file(blocks=[sweep(14, 14.35, 0.05), block(-12, "i", 9)]))
    assert (model.frequencies.tolist(), model.comments, model.warnings) == ([14e6], "Test antenna", ())
    assert model.cases[1].frequencies == pytest.approx(np.linspace(14e6, 14.35e6, 8))
    model = hw.load_text(ez_file(blocks=[sweep(7, 7.3, 0.1), block(77, "i", 0)]))
    assert (len(model.cases), codes(model)) == (1, ["unknown-block", "sweep-not-used"])
    assert "-f 7MHz:7.3MHz:4" in model.warnings[1]
    model = hw.load_text(ez_file(blocks=[sweep(14, 15, 1), block(11, "i", 16)]))
    assert (len(model.cases), codes(model)) == (1, ["block-repeated", "sweep-not-used"])
    assert len(hw.load_text(ez_file(blocks=[sweep(1e-30, 15, 1)])).cases) == 1


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (ez_file()[:100], "offset 0, header: at least 170 bytes are needed, got 100"),
        (ez_file(header=[(124, "i", 2**31 - 1)]), "offset 124, .* from 0 to the 1 .* got 2147483647"),
        (ez_file(header=[(50, "h", 9)]), "offset 50, .*source count .* got 9"),
        (ez_file(header=[(152, "h", 1)]), "offset 152, .* 1 transformers .* got 0"),
        (ez_file(blocks=[block(12, "i", 10**9)]), "offset 687, block 12: .* got 1000000000"),
        (ez_file(blocks=[sweep(1, 2, 1)])[:-5], "offset 682, block: the length must be"),
        (ez_file([wire((0, 0, 0), (0, 0, 9), 32000)] * 16), "segments must be at most 500,000, got 512,000"),
        (ez_file([wire((0, 0, 0), (0, 0, math.nan))]), "offset 206, wire 1: a number must be finite, got nan"),
        (ez_file([wire((0, 0, 0), (0, 0, 9), diameter=-1)]), "offset 210, wire 1: the diameter .* got -1"),
        (ez_file(sources=[source(4)]), "offset 218, source 1: the wire must be from 1 to 1, got 4"),
        (ez_file(sources=[source(kind=b"Q")]), "offset 232, source 1: .* got 'Q'"),
        (ez_file(sources=[source(1, 0, b"W")]), "split source .* got 0"),
        (ez_file(blocks=[block(31, "i", 1)]), "plane wave"),
        (ez_file(media=[SOIL], header=[REAL, (55, "h", 16)]), "radial screen .* got 16"),
        (ez_file([wire((0, 0, -1), (0, 0, 9))], header=[(54, "c", b"P")]), "offset 186, wire 1: buried wires"),
        (b'// A dipole\nmodel ( "dipole" )\n{\n  wire(0, -5, 9, 0, 5, 9, #14, 21);\n}\n', "cocoaNEC.*NEC deck"),
        (b"<!DOCTYPE html>\n<html><body>Not found</body></html>", "a web page"),
        (b"PK\x03\x04\x14\x00\x06\x00\x08 workbook", "AutoEZ"),
        (b"! measured\n# MHz S RI R 50\n14 0.1 0.2\n", "Touchstone"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message):
    with pytest.raises(hw.HalfwaveError, match=message):
        hw.load_text(data)


def test_there_are_no_parameters():
    with pytest.raises(hw.HalfwaveError, match="an EZNEC file has no parameters to set, got height"):
        hw.load_text(ez_file()).with_parameters(height=3)


def test_a_damaged_file_is_read_or_refused():
    network = two_port(17, (3, 25), (3, 75), [1, 20, 3, -40], "i16f4s", 1, *[0] * 8, *[1e-6] * 8, b"\0\0TP")
    whole = ez_file(
        [*PAIR, VIRTUAL["wires"][1]],
        [source(3, 25, b"I"), source(2, 30, b"W")],
        [load(1, 20, (149, "cc4f", b"S", b"T", 5, 1e-6, 1e-10, 7))],
        [line((1, 50), (3, 75), 50, -70, 0.66), line((2, 50), (-1, 0), 50, 2, 0.66)],
        [SOIL, SOIL],
        [REAL, (123, "c", b"H"), (4, "c", b"R"), (117, "c", b"R"), (89, "c", b"R")],
        [
            sweep(14, 14.35, 0.05),
            block(12, "i3f", 1, 3.5, 0.001, 0),
            block(14, "i4f", 2, 0.02, 0.02, 10, 10),
            block(18, "4i", 2, 3, 7, 9),
            two_port(15, (3, 75), (2, 90), [50, 200]),
            network,
        ],
    )
    assert len(hw.load_text(whole).antenna.circuits) == 5
    used = [index for index, byte in enumerate(whole) if byte]
    chance, refused, trials = random.Random(16), 0, 400
    for _ in range(trials):
        data = bytearray(whole)
        for _ in range(chance.randint(1, 3)):
            data[chance.choice(used) - chance.randint(0, 1)] = chance.choice([0, 127, 255, chance.randrange(256)])
        if chance.random() < 0.05:
            del data[chance.randrange(len(data)) :]
        try:
            hw.load_text(bytes(data))
        except hw.HalfwaveError:
            refused += 1
    assert 0 < refused < trials
