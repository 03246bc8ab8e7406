import pytest

import halfwave as hw

DIPOLE = """CM My dipole, 10° off north
CE
SY length=10.6   ' tip to tip
SY wire=1mm, half=length/2
SY height=0
GW 1 21 0 -half height 0 half height wire
GE 0
EX 0 1 11 0 1 0
FR 0 1 0 0 14.1 0
EN
"""


@pytest.fixture
def dipole_file(tmp_path):
    path = tmp_path / "dipole.nec"
    path.write_text(DIPOLE, encoding="utf-8")
    return path


@pytest.fixture
def dipole(dipole_file):
    return hw.load(dipole_file)


@pytest.fixture
def two_elements():
    """A driven element with a parasite behind it, for a wavelength of one metre."""

    def build(driven=0.47, parasite=0.5, spacing=0.2):
        fed = hw.Wire((0, -driven / 2, 0), (0, driven / 2, 0), 1e-3)
        other = hw.Wire((-spacing, -parasite / 2, 0), (-spacing, parasite / 2, 0), 1e-3)
        return hw.Antenna([fed, other], [hw.Feed(fed)])

    return build
