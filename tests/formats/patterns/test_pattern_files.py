"""Each pattern file is read back by its published layout, and compared with the pattern of a lopsided antenna."""

import csv

import numpy as np
import pytest

import halfwave as hw

pytestmark = pytest.mark.filterwarnings("ignore::halfwave.HalfwaveWarning")

DRIVEN = hw.Wire.polyline([(1, -4, 7), (0, 0, 9), (-2, 5, 12)], 1e-3)
REFLECTOR = hw.Wire((-2, -6, 6), (-5, 4, 11), radius=1e-3)


@pytest.fixture(scope="module", params=[None, hw.Ground("average", method="mininec")], ids=["free", "ground"])
def solution(request):
    return hw.solve(hw.Antenna([DRIVEN, REFLECTOR], [hw.Feed(DRIVEN, 0.4)], ground=request.param), [14e6, 15e6])


def gain_towards(pattern, bearing, elevation):
    """By vectors: bearings turn from the boresight towards the right hand of one who looks along it."""
    boresight, bearing, elevation = np.radians(round(pattern.peak.phi)), np.radians(bearing), np.radians(elevation)
    ahead, up = np.array([np.cos(boresight), np.sin(boresight), 0]), np.array([0, 0, 1])
    level = np.cos(bearing) * ahead + np.sin(bearing) * np.cross(ahead, up)
    x, y, z = np.cos(elevation) * level + np.sin(elevation) * up
    return pattern.gain_dbi(np.degrees(np.arccos(z)), np.degrees(np.arctan2(y, x)))


def test_msi(solution, tmp_path):
    pattern = solution.pattern(15e6)
    hw.save(solution, tmp_path / "beam.msi", frequency=15e6)
    lines = (tmp_path / "beam.msi").read_text().splitlines()
    header = dict(line.split(" ", 1) for line in lines[:-722])
    assert (lines[0], header["FREQUENCY"]) == ("NAME beam", "15")
    assert (lines[-722], lines[-361]) == ("HORIZONTAL 360", "VERTICAL 360")
    gain, unit = header["GAIN"].split()
    horizontal, vertical = np.loadtxt(lines[-721:-361]), np.loadtxt(lines[-360:])
    assert unit == "dBi"
    assert horizontal[:, 0].tolist() == vertical[:, 0].tolist() == list(range(360))
    assert abs(horizontal[60, 1] - horizontal[300, 1]) > 0.1
    elevation = float(header["COMMENT"].split()[-3])
    for angle in range(5, 360, 11):
        assert float(gain) - horizontal[angle, 1] == pytest.approx(
            gain_towards(pattern, angle, elevation), abs=0.05
        )
        expected = max(gain_towards(pattern, 0, -angle), float(gain) - 99.99)
        assert float(gain) - vertical[angle, 1] == pytest.approx(expected, abs=0.011)


def test_voacap(solution, tmp_path):
    pattern = solution.pattern(14e6)
    hw.save(pattern, tmp_path / "beam.voa")
    lines = (tmp_path / "beam.voa").read_bytes().decode("ascii").split("\r\n")[:-1]
    assert len(lines) == 3606
    assert [float(line.split()[0]) for line in lines[1:6]] == [4, 0, 13, 0, 14]
    for bearing in range(0, 360, 23):
        block = lines[6 + 10 * bearing :][:10]
        assert int(block[0][:5]) == bearing
        gains = [float(line[at : at + 7]) for line in block for at in range(9, len(line), 7)]
        assert len(gains) == 91
        assert min(gains) >= -99.999
        for elevation in 1, 17, 64, 90:
            assert gains[elevation] == pytest.approx(gain_towards(pattern, bearing, elevation), abs=1e-3)


def test_ffe(solution, tmp_path):
    hw.save(solution, tmp_path / "beam.ffe")
    head, *blocks = (tmp_path / "beam.ffe").read_text().split("\n\n")
    assert head.startswith("##File Type: Far field\n##File Format: 3\n##Source: beam\n##Date: ")
    for hertz, block in zip([14e6, 15e6], blocks, strict=True):
        lines, pattern = block.splitlines(), solution.pattern(hertz)
        keys = dict(line[1:].split(": ") for line in lines[:7])
        assert float(keys["Frequency"]) == hertz
        table = np.loadtxt(lines[8:]).reshape(int(keys["No. of Phi Samples"]), int(keys["No. of Theta Samples"]), 9)
        column = dict(zip(lines[7].replace('"', "").split()[1:], table[20, 15], strict=True))
        assert (column["Theta"], column["Phi"]) == (30, 40)
        fields = [complex(column[f"Re({name})"], column[f"Im({name})"]) for name in ("Etheta", "Ephi")]
        assert fields == pytest.approx(pattern.field(30, 40))
        assert column["Gain(Phi)"] == pytest.approx(pattern.gain_dbi(30, 40, component="phi"))
        mean_gain = (
            np.sum(10 ** (table[:-1, :, 8] / 10) * np.sin(np.radians(table[:-1, :, 0]))) * np.radians(2) ** 2
        )
        assert mean_gain / (4 * np.pi) == pytest.approx(pattern.efficiency, rel=0.005)


def test_csv(solution, tmp_path):
    pattern = solution.pattern(14e6)
    hw.save(pattern, tmp_path / "beam.csv")
    rows = list(csv.DictReader((tmp_path / "beam.csv").read_text().splitlines()))
    assert len(rows) == 181 * (46 if pattern.half_space else 91)
    for text in rows[7::997]:
        row = {name: float(cell) for name, cell in text.items()}
        direction = row["theta_deg"], row["phi_deg"]
        assert row["frequency_hz"] == 14e6
        assert row["gain_dbi"] == pytest.approx(pattern.gain_dbi(*direction))
        assert row["gain_theta_dbi"] == pytest.approx(pattern.gain_dbi(*direction, component="theta"))
        assert row["e_phi_v"] * np.exp(1j * np.radians(row["e_phi_deg"])) == pytest.approx(
            pattern.field(*direction)[1]
        )


def test_a_name_stays_on_its_line(solution, tmp_path):
    path = tmp_path / "é\nGAIN 99.msi"
    hw.save(solution.pattern(14e6), path)
    assert path.read_text("ascii").splitlines()[0] == "NAME e_GAIN 99"


def test_a_refusal_leaves_the_old_file(solution, tmp_path):
    path = tmp_path / "beam.msi"
    path.write_text("old")
    with pytest.raises(hw.HalfwaveError, match="holds one frequency, got 2"):
        hw.save(solution, path)
    with pytest.raises(hw.HalfwaveError, match="got Antenna"):
        hw.save(solution.antenna, path)
    assert path.read_text() == "old"
