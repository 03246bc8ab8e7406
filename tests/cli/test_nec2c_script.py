"""halfwave-nec2c, against nec2c itself and against programs that read nec2c's listing."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from written_decks import nec2c

from halfwave.cli._nec2c import main
from halfwave.formats.nec.listing._columns import fixed, scientific, table

needs_nec2c = pytest.mark.skipif(shutil.which("nec2c") is None, reason="nec2c is not installed")

DIPOLE = "CM dipole\nCE\nGW 1 21 0 0 -5 0 0 5 .001\nGE 0\nEX 0 1 11 0 1 0\nFR 0 1 0 0 14.2 0\n"
# No symmetry, a wire drawn backwards, loss, a crossed line and a network, and elliptical polarisation.
ARRAY = """CM array
CE
GW 1 123 0 -5 8 0 5 8 .001
GW 2 123 3 4 12 2 -3 5 .001
GW 3 123 -4 0 3 -4 1 13 .001
GE 0
GN 1
LD 4 1 29 29 20 10
LD 5 0 0 0 5e7
TL 1 62 2 62 -100 4
NT 2 62 3 62 .002 .001 0 .004 .003 0
EX 0 1 62 0 1 .5
FR 0 2 0 0 14.4 .2
RP 0 3 3 1501 20 10 25 70
RP 0 2 2 0210 30 20 25 70 1000
NE 0 2 1 1 6 2 3 1
NH 0 1 1 2 6 2 3 0 0 1
EN
"""
NUMBER = re.compile(r" *[-+]?\d+\.?\d*(?:E[-+]\d+)?")


def status_of(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(each) for each in arguments])
    return stop.value.code


def listing_of(deck, folder, status=0):
    (folder / "deck.nec").write_text(deck)
    assert status_of(f"-i{folder / 'deck.nec'}") == status
    return (folder / "deck.out").read_text()


def rows(listing, title):
    """The numbers of the last table with this title. A sense is +1 for right and -1 for left."""
    text = listing.rpartition(title)[2].replace("RIGHT", "1").replace("LEFT", "-1").replace("LINEAR", "0")
    block = re.search(r"(?m)(^ +-?\d.*\n)+", text)[0]
    return np.array([line.split() for line in block.splitlines()], float)


def layout(listing):
    """Its lines, with every number blanked out."""
    lines = (line for line in listing.splitlines() if not re.search("msec|Translated|halfwave", line))
    return [NUMBER.sub(lambda found: "#" * len(found[0]), line).rstrip() for line in lines]


def phasors(sizes, degrees):
    return sizes * np.exp(1j * np.radians(degrees))


def close(ours, theirs):
    """Within 3 % of the largest: what 123 segments leave of nec2c's convergence."""
    return abs(ours - theirs).max() < 0.03 * abs(theirs).max()


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    folder = tmp_path_factory.mktemp("listing")
    return listing_of(ARRAY, folder), nec2c(ARRAY, folder)


@needs_nec2c
def test_lines_and_columns_are_nec2cs(both):
    assert layout(both[0]) == layout(both[1])


@needs_nec2c
@pytest.mark.parametrize("kind", [1, 2, 3])
def test_plane_waves_are_listed_as_nec2c_lists_them(kind, tmp_path):
    wires = "CE\nGW 1 61 0 0 -.2 0 .1 .2 .0002\nGW 2 61 .2 -.15 0 .3 .15 .1 .0002\nGE 0\n"
    waves = f"EX {kind} 2 1 0 60 10 20 30 0 {0.5 * (kind > 1)}\n"
    deck = f"{wires}{waves}FR 0 2 0 0 250 10\nRP 0 2 2 1000 30 0 40 70\nEN\n"
    ours, theirs = listing_of(deck, tmp_path), nec2c(deck, tmp_path)
    assert layout(ours) == layout(theirs)
    assert close(*(rows(listing, "CURRENTS AND")[:, 6:8] @ [1, 1j] for listing in (ours, theirs)))
    assert rows(ours, "RADIATION PATT")[:, 4] == pytest.approx(rows(theirs, "RADIATION PATT")[:, 4], abs=0.26)


@needs_nec2c
@pytest.mark.parametrize("title", ["ANTENNA INPUT", "NETWORK CONNECTION"])
def test_sources_and_networks_agree(both, title):
    ours, theirs = (rows(listing, title) for listing in both)
    assert (ours[:, :2] == theirs[:, :2]).all()
    for first in (2, 4, 6, 8):
        assert close(ours[:, first : first + 2] @ [1, 1j], theirs[:, first : first + 2] @ [1, 1j])
    assert close(ours[:, 10], theirs[:, 10])


@needs_nec2c
def test_currents_and_power_agree(both):
    ours, theirs = (rows(listing, "CURRENTS AND") for listing in both)
    assert ours[:, :6] == pytest.approx(theirs[:, :6], abs=2e-4)
    assert close(ours[:, 6:8] @ [1, 1j], theirs[:, 6:8] @ [1, 1j])
    assert close(phasors(*ours[:, 8:].T), phasors(*theirs[:, 8:].T))
    ours, theirs = (
        np.array(re.findall(r"(?:=|GAIN:) +(\S+) (?:Watts|Perc|- SOLID)", each), float) for each in both
    )
    assert len(ours) == 12
    assert ours == pytest.approx(theirs, rel=0.03)


@needs_nec2c
@pytest.mark.parametrize("title", ["POWER GAINS", "DIRECTIVE GAINS"])
def test_patterns_agree(both, title):
    ours, theirs = (rows(listing, title) for listing in both)
    assert (ours[:, [0, 1, 7]] == theirs[:, [0, 1, 7]]).all()
    assert close(10 ** (ours[:, 2:5] / 10), 10 ** (theirs[:, 2:5] / 10))
    assert ours[:, 5] == pytest.approx(theirs[:, 5], abs=0.03)
    assert ours[:, 6] == pytest.approx(theirs[:, 6], abs=2)
    # nec2c's speed of light is 299.8 m/µs, which turns the phase by 0.4° in 1000 m.
    assert close(phasors(ours[:, 8::2], ours[:, 9::2]), phasors(theirs[:, 8::2], theirs[:, 9::2]))


@needs_nec2c
@pytest.mark.parametrize("title", ["NEAR ELECTRIC", "NEAR MAGNETIC"])
def test_near_fields_agree(both, title):
    ours, theirs = (rows(listing, title) for listing in both)
    assert (ours[:, :3] == theirs[:, :3]).all()
    assert close(phasors(ours[:, 3::2], ours[:, 4::2]), phasors(theirs[:, 3::2], theirs[:, 4::2]))


@needs_nec2c
def test_segments_and_their_neighbours_are_nec2cs(tmp_path):
    wires = "GW 1 5 0 0 0 0 0 4 .001\nGW 2 3 1 1 4 0 0 4 .001\nGW 7 3 0 0 4 -1 .5 5 .001\nGM 10 1 0 0 30 5 0 0\n"
    deck = f"CE\n{wires}GE 1\nGN 1\nEX 0 1 1 0 1\nFR 0 1 0 0 14\nXQ\nEN\n"
    ours, theirs = listing_of(deck, tmp_path), nec2c(deck, tmp_path)
    for title in ("SEGMENTATION", "MULTIPLE WIRE"):
        assert rows(ours, title) == pytest.approx(rows(theirs, title), abs=1e-4)


@needs_nec2c
def test_normalised_gains_agree(both):
    ours, theirs = (rows(listing, "TOTAL  GAIN") for listing in both)
    assert ours == pytest.approx(theirs, abs=0.13)  # 3 % in power


def test_columns_are_printfs():
    generator = np.random.default_rng(1)
    values = np.append(generator.normal(size=2000) * 10.0 ** generator.integers(0, 9, 2000), [0, 9.99996, -1e5])
    expected = "".join(f" {value:9.4f} {value * 1e-7:11.4E} {value + 2e9:5.0f}\n" for value in values)
    assert table(fixed(values, 10, 4), scientific(values * 1e-7), fixed(values + 2e9, 6)) == expected
    assert table(fixed([np.inf, 1], 6, 1), scientific([np.nan, 1])) == "   inf         NAN\n   1.0  1.0000E+00\n"


def test_a_refusal_reaches_the_user_and_ends_the_listing(tmp_path, capsys):
    listing = listing_of(DIPOLE + "XQ\nNX\n" + DIPOLE.replace("1 11", "1 99") + "XQ\nEN\n", tmp_path, status=255)
    assert "ANTENNA INPUT" in listing
    assert re.search(r"ERROR: line 13.*got 99\n$", listing)
    assert "line 13" in capsys.readouterr().err


def test_what_is_left_out_is_named(tmp_path, capsys):
    listing_of(DIPOLE + "PQ 0\nXQ\nFR 0 1 0 0 7\nEN\n", tmp_path)
    assert re.search(r"(?s)not solved.*no table of charges", capsys.readouterr().err)
    element = DIPOLE.replace("EX 0 1 11 0", "EX 4 0 0 0 1 1 1 0 0") + "XQ\n"
    assert "current element" in listing_of(element, tmp_path, status=255)


def test_the_deck_is_never_overwritten(tmp_path):
    (deck := tmp_path / "deck.out").write_text(DIPOLE)
    assert status_of("-i", deck) == status_of("-x") == status_of("-i", tmp_path / "none") == 255
    assert deck.read_text() == DIPOLE


def test_decks_on_standard_input_are_answered_one_by_one():
    command = [sys.executable, "-c", "from halfwave.cli._nec2c import main; main()"]
    two_ports = "EK\nMP 16 32\nGN 2 0 0 0 13 .005 NOFILE\nEX 0 1 5 0 1e-10\nEX 0 1 11 0 1\nXQ\n"
    raised = "CM FF 2\nCE\nGW 1 21 0 0 5 0 0 15 .001\nGE 0\nFR 0 1 0 0 14.2\n"
    answers = []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as engine:
        for deck in (DIPOLE + "XQ\n", "CE\nGW 1 x\n", raised + two_ports):
            engine.stdin.write(deck + "NX\n")
            engine.stdin.flush()
            answers.append("")
            for line in engine.stdout:
                answers[-1] += line
                if re.match(r"  DATA CARD No: +\d+ NX", line):
                    break
    assert engine.returncode == 255
    assert "DATA CARD No:   4 NX" in answers[0]
    assert "ERROR: line 2" in answers[1]
    assert rows(answers[2], "ANTENNA INPUT")[:, :3].tolist() == [[1, 5, 1e-10], [1, 11, 1]]


def test_skynoise_finds_a_mean_gain_of_one(tmp_path):
    listing_of(DIPOLE.replace("14.2", "1") + "RP 0 37 73 1000 0 0 5 5\nEN\n", tmp_path)
    script = (
        "from skynoise.skynoise import Skynoise; sky = Skynoise.__new__(Skynoise);"
        "sky.thrange, sky.phrange = 180, 360;"
        "print(sky.loadmodel(open('deck.out')), sky.gainavg, sky.GXplus)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert list(map(float, printed.split())) == pytest.approx([0, 1, 1.5], abs=0.01)  # a short dipole


def test_plot_antenna_draws_the_listing(tmp_path):
    listing_of(
        DIPOLE.replace("FR 0 1 0 0 14.2 0", "FR 0 3 0 0 14 .2") + "RP 0 19 37 1000 0 0 10 10\nEN\n", tmp_path
    )
    script = "import matplotlib; matplotlib.use('agg'); from plot_antenna.plot_antenna import main; main()"
    options = ["--azimuth", "--elevation", "--plot-vswr", "--geo", "--output-file", "plot.png", "deck.out"]
    subprocess.run([sys.executable, "-c", script, *options], cwd=tmp_path, check=True)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
