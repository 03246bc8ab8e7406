"""Where the modules of earlier releases went, so that what users pickled with them still loads.

A pickle names the module that defined each of its classes. When such a module moves, add a line to `MOVED`;
tests/released/test_pickles.py fails until you do. Nothing is imported until a pickle asks for an old name.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# The module's name in a release: its name today.
MOVED = {
    "halfwave.design._bands": "halfwave.analysis._bands",
    "halfwave.design._matching": "halfwave.analysis._matching",
    "halfwave.radiation._chain": "halfwave.link._chain",
    "halfwave.radiation._currents": "halfwave.radiation.sources._currents",
    "halfwave.radiation._feedpoint": "halfwave.link._feedpoint",
    "halfwave.radiation._fields": "halfwave.radiation.near._fields",
    "halfwave.radiation._link": "halfwave.link._link",
}


class _MovedModules:
    """An import finder and loader that gives each old name the contents of the module that took its place."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        # The loader's abstract base class is slow to import, so it is followed and not inherited.
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's default module will do."""

    def exec_module(self, module: ModuleType) -> None:
        present = import_module(MOVED[module.__name__])
        vars(module).update({name: value for name, value in vars(present).items() if not name.startswith("__")})


def keep_old_names() -> None:
    """Python asks this finder last, so it never sees an import that would have succeeded without it."""
    sys.meta_path.append(_MovedModules())
