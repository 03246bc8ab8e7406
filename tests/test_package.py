"""The package's front door: light to import, and the same to a type checker as to Python."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest


def test_importing_loads_nothing_heavy():
    code = "import sys, halfwave; print(sorted({'numpy', 'numba', 'scipy', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"


def test_importing_loads_none_of_the_layers():
    code = "import sys, halfwave; print(*sorted(name for name in sys.modules if name.startswith('halfwave.')))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert loaded == ["halfwave._moved"]


@pytest.mark.parametrize("name", ["halfwave", "halfwave.theory", "halfwave.design", "halfwave.view"])
def test_every_public_name_exists_and_is_seen_by_type_checkers(name):
    package = import_module(name)
    tree = ast.parse(Path(package.__file__).read_text(encoding="utf-8"))
    imported = {alias.name for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) for alias in node.names}
    assert set(package.__all__) <= imported
    assert all(getattr(package, public).__doc__ for public in package.__all__)
