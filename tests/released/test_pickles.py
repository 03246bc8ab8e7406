"""What users pickled with any release loads whole. samples.py says how to record another release."""

import dataclasses
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from released.samples import SAMPLES

import halfwave as hw
from halfwave._moved import MOVED

STORED = {
    (path.stem, name, state): pickled
    for path in sorted(Path(__file__).parent.glob("*.pickle"))
    for (name, state), pickled in pickle.loads(path.read_bytes()).items()
}


def flat(numbers):
    parts = numbers if isinstance(numbers, tuple) else [numbers]
    return np.concatenate([np.ravel(part) for part in parts])


def assert_same(loaded, fresh):
    """Field by field, because some classes compare by identity, and `==` skips some fields of others."""
    assert type(loaded) is type(fresh)
    if dataclasses.is_dataclass(fresh):
        for field in dataclasses.fields(fresh):
            if not field.name.startswith("_"):  # a private field may be newer than the release
                assert_same(getattr(loaded, field.name), getattr(fresh, field.name))
    elif isinstance(fresh, tuple):
        for old, new in zip(loaded, fresh, strict=True):
            assert_same(old, new)
    elif isinstance(fresh, np.ndarray | float | complex):
        np.testing.assert_allclose(loaded, fresh, rtol=1e-12, atol=1e-14 * np.max(np.abs(fresh)))
    elif type(fresh).__eq__ is not object.__eq__:
        assert loaded == fresh


@pytest.mark.parametrize(("release", "name", "state"), STORED)
@pytest.mark.filterwarnings("ignore:.*sides a turn:halfwave.HalfwaveWarning")  # one sample has coarse curves
def test_a_stored_object_is_the_one_built_today_and_gives_its_numbers(release, name, state, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    build, numbers = SAMPLES[name]
    loaded, fresh = pickle.loads(STORED[release, name, state]), build()
    assert_same(loaded, fresh)
    np.testing.assert_allclose(flat(numbers(loaded)), flat(numbers(fresh)), rtol=1e-7, equal_nan=False)


def test_a_stored_antenna_can_be_changed_and_looked_up():
    loaded = pickle.loads(STORED["8d0e20d", "loaded antenna", "new"])
    fresh = SAMPLES["loaded antenna"][0]()
    assert loaded in {fresh}
    assert loaded.replace(ground=hw.PERFECT_GROUND) == fresh.replace(ground=hw.PERFECT_GROUND)


def test_a_moved_class_loads_in_a_program_that_has_not_imported_halfwave():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).length)"
    done = subprocess.run(
        [sys.executable, "-c", code], input=STORED["8d0e20d", "feed line", "new"], capture_output=True
    )
    assert float(done.stdout) == 20


@pytest.mark.parametrize("old", MOVED)
def test_every_old_module_name_leads_somewhere(old):
    assert import_module(old).__spec__.origin is None, "a module of this name exists again, and hides the old one"


def test_other_missing_modules_stay_missing():
    with pytest.raises(ModuleNotFoundError):
        import_module("halfwave.radiation._never_released")
