"""A kernel is compiled again when anything that it was compiled from changes, and only then."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import halfwave

CALLER = """
from halfwave.numerics._callee import factor
from halfwave.numerics._compile import kernel

@kernel
def scaled(x):
    return factor() * x
"""
CALLEE = """
from halfwave.numerics import _value
from halfwave.numerics._compile import inlined

@inlined
def factor():
    return _value.FACTOR
"""
PROGRAM = "from halfwave.numerics._caller import scaled; print(scaled(10), bool(scaled.stats.cache_hits))"


def test_a_change_two_imports_away_reaches_a_cached_kernel(tmp_path):
    package, numerics = Path(halfwave.__file__).parent, tmp_path / "halfwave" / "numerics"
    shutil.copytree(package / "numerics", numerics, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "halfwave" / "__init__.py").touch()
    (numerics / "_caller.py").write_text(CALLER)
    (numerics / "_callee.py").write_text(CALLEE)

    def run_with(factor):
        (numerics / "_value.py").write_text(f"FACTOR = {factor}\n")
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.split()

    assert run_with(2) == ["20", "False"]
    assert run_with(2) == ["20", "True"]
    assert run_with(3) == ["30", "False"]
