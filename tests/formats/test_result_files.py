import csv
import io

import numpy as np
import pytest
import skrf

import halfwave as hw
from halfwave.formats._csv import csv_text

HERTZ = [15e6, 14e6, 15e6, 14.5e6]


def array(count, names=(), **options):
    wires = [hw.Wire((3 * n, -5 + 0.1 * n, 0), (3 * n, 5, 0), 1e-3) for n in range(count)]
    names = names or [""] * count
    return hw.Antenna(wires, [hw.Feed(wire, name=name) for wire, name in zip(wires, names, strict=True)], **options)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_touchstone_reads_back_as_the_impedance_matrix(tmp_path, count):
    solution, path = hw.solve(array(count, z0=75), HERTZ), tmp_path / f"array.s{count}p"
    hw.save(solution, path)
    for network in (skrf.Network(str(path)), hw.to_network(solution)):
        assert network.f.tolist() == [14e6, 14.5e6, 15e6]
        assert (network.z0 == 75).all()
        assert np.allclose(network.z, solution.z_matrix[[1, 3, 0]], rtol=1e-8)


def test_a_one_way_circuit_keeps_its_direction():
    one, two, wire = hw.Terminal("in"), hw.Terminal("out"), hw.Wire((0, 0, 0), (0, 0, 1), 1e-3)
    isolator = hw.TwoPort(one, two, matrix=[[0, 0], [0.25, 0]], kind="s")
    feeds = [hw.Feed(one), hw.Feed(two), hw.Feed(wire)]
    network = hw.to_network(hw.solve(hw.Antenna([wire], feeds, circuits=[isolator]), 1e8))
    assert (network.s[0, 1, 0], network.s[0, 0, 1]) == pytest.approx((0.25, 0))


def test_names_stay_text(tmp_path):
    solution = hw.solve(array(2, ["=1+1", "Ω\n1 2 3"]), 14e6)
    hw.save(solution, tmp_path / "a.s2p")
    hw.save(solution, tmp_path / "a.csv")
    assert skrf.Network(str(tmp_path / "a.s2p")).f.tolist() == [14e6]
    with open(tmp_path / "a.csv", newline="", encoding="utf-8") as file:
        assert [row["port"] for row in csv.DictReader(file)] == ["'=1+1", "Ω\n1 2 3"]


def test_csv_has_a_row_for_each_frequency_and_port(tmp_path):
    solution = hw.solve(array(2), HERTZ)
    hw.save(solution, tmp_path / "a.csv")
    hertz, r, x = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, usecols=(0, 2, 3), unpack=True)
    assert hertz[1::2].tolist() == HERTZ
    assert (r + 1j * x)[1::2] == pytest.approx(solution.ports[1].impedance)


def test_csv_numbers_are_left_alone():
    text = csv_text({"@a": np.array([-1.5, np.nan, -np.inf]), "b": [" -x", None, 2]})
    assert list(csv.reader(io.StringIO(text))) == [["'@a", "b"], ["-1.5", "' -x"], ["", ""], ["-inf", "2"]]


@pytest.mark.parametrize(
    ("solved", "name", "options", "complaint"),
    [
        (True, "a.s1p", {}, r"must end in \.s2p"),
        (True, "a.txt", {}, r"must end in \.nec"),
        (True, "a.csv", {"frequency": 1e6}, r"\.nec file only"),
        (False, "a.s2p", {}, "must be a Solution"),
        (False, "a.nec", {}, "needs the frequency"),
    ],
)
def test_refusals(tmp_path, solved, name, options, complaint):
    with pytest.raises(hw.HalfwaveError, match=complaint):
        hw.save(hw.solve(array(2), 14e6) if solved else array(2), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_model_is_not_saved_over_its_own_file(tmp_path):
    hw.save(array(1), tmp_path / "a.nec", frequency=14e6)
    with pytest.raises(hw.HalfwaveError, match="overwrite the input"):
        hw.save(hw.load(tmp_path / "a.nec"), tmp_path / "a.nec")


def test_a_deck_has_the_voltages_that_drive_the_same_currents(tmp_path):
    wires = array(2).wires
    phased = hw.Antenna(wires, [hw.Feed(wires[0], current=1), hw.Feed(wires[1], current=1j)])
    with pytest.warns(hw.HalfwaveWarning, match="no current source"):
        hw.save(phased, tmp_path / "a.nec", frequency=14e6)
    reread = hw.solve(hw.load(tmp_path / "a.nec").antenna, 14e6)
    assert [port.current for port in reread.ports] == pytest.approx([1, 1j], abs=0.05)
