"""The fingerprints of stored studies stay what release 0.1 made them, whatever fields the model gains."""

import ast
import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import halfwave as hw

STUDIES = Path(__file__).parent / "stored" / "studies.py"
RELEASED = json.loads(STUDIES.with_name("fingerprints.json").read_text(encoding="utf-8"))

# For each model class in the antennas: does another value in one instance's new field change the fingerprint?
WITH_THE_NEW_FIELD = """
import dataclasses, json, runpy, sys

studies = runpy.run_path(sys.argv[1])
at_default = studies["fingerprints"]()

def parts(thing):
    if dataclasses.is_dataclass(thing):
        yield thing
        thing = tuple(getattr(thing, field.name) for field in dataclasses.fields(thing))
    for item in thing if isinstance(thing, tuple) else ():
        yield from parts(item)

changes = {}
for name, antenna in studies["antennas"]().items():
    for part in parts(antenna):
        if hasattr(part, "added") and type(part).__name__ not in changes:
            object.__setattr__(part, "added", 0.5)
            changes[type(part).__name__] = studies["fingerprint"](antenna) != at_default[name]
            object.__setattr__(part, "added", 0.0)
print(json.dumps([at_default, changes]))
"""


def add_a_field(path):
    """Give each dataclass in a source file a first field, `added`, with its default where the class keeps them."""
    module = ast.parse(path.read_text(encoding="utf-8"))
    for node in list(module.body):
        if not (isinstance(node, ast.ClassDef) and "dataclass" in "".join(map(ast.unparse, node.decorator_list))):
            continue
        own_init = next((each for each in node.body if getattr(each, "name", "") == "__init__"), None)
        if own_init:
            declaration = "added: float"
            own_init.args.kwonlyargs.append(ast.arg("added"))
            own_init.args.kw_defaults.append(ast.Constant(0.0))
            module.body.insert(module.body.index(node) + 1, ast.parse(f"{node.name}.added = 0.0").body[0])
        else:
            declaration = "added: float = __import__('dataclasses').field(default=0.0, kw_only=True)"
        node.body.insert(0, ast.parse(declaration).body[0])
    path.write_text(ast.unparse(module), encoding="utf-8")


@pytest.fixture(scope="module")
def with_a_new_field(tmp_path_factory):
    """What a copy of the package makes of the studies, once every model class has gained a field."""
    folder = tmp_path_factory.mktemp("later")
    shutil.copytree(Path(hw.__file__).parent, folder / "halfwave")
    for path in (folder / "halfwave" / "model").glob("*.py"):
        add_a_field(path)
    command = [sys.executable, "-c", WITH_THE_NEW_FIELD, str(STUDIES)]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)


def test_fingerprints_are_those_of_the_first_release():
    assert runpy.run_path(str(STUDIES))["fingerprints"]() == RELEASED
    assert len(set(RELEASED.values())) == len(RELEASED)


def test_a_new_field_at_its_default_changes_no_fingerprint(with_a_new_field):
    at_default, _ = with_a_new_field
    assert at_default == RELEASED


def test_a_new_field_at_another_value_changes_the_fingerprint(with_a_new_field):
    _, changes = with_a_new_field
    assert {"Antenna", "Wire", "Feed", "Load", "Line", "Ground", "Soil", "Terminal", "MarkedTrap"} <= set(changes)
    assert [name for name, changed in changes.items() if not changed] == []
