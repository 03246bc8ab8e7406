"""Every name, argument and flag of every release is still there.

To record a release: python tests/released/surface.py > tests/released/RELEASE.json
"""

import json
from pathlib import Path

import pytest
from released import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(scope="module")
def today():
    return surface.python_names() | surface.command_flags()


def test_the_first_release_is_recorded():
    assert "8d0e20d" in [release.stem for release in RELEASES]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_lost(release, today):
    assert list(surface.breaks(json.loads(release.read_text(encoding="utf-8")), today)) == []


def test_a_lost_flag_and_a_lost_argument_are_noticed(today):
    changed = today | {"halfwave.solve": [row for row in today["halfwave.solve"] if row[0] != "tolerance"]}
    del changed["halfwave run --json"]
    assert set(surface.breaks(today, changed)) == {
        "halfwave.solve lost its argument tolerance",
        "halfwave run --json is gone",
    }
