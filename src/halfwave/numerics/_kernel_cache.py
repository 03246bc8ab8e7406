"""Numba's cache on disk, keyed on all the source that a kernel is compiled from.

Numba looks only at the kernel's own file, though it also compiles in the kernels and constants of others. The
key here covers that file and every module of the package that it imports, directly or through others.
"""

import hashlib
import inspect
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_PACKAGE = Path(__file__).parents[1]
# Kernels use the names of their module only, so an import inside a function does not count.
_IMPORT = re.compile(rb"^from halfwave\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """The digest of a file, and the files of the package that it imports."""
    text = source.read_bytes()
    imported = []
    for module, names in _IMPORT.findall(text):
        path = _PACKAGE.joinpath(*module.decode().split("."))
        if path.is_dir():  # from halfwave.model import _checks
            candidates = [path / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
        else:
            candidates = [path.with_suffix(".py")]
        imported += [candidate for candidate in candidates if candidate.is_file()]
    return hashlib.sha256(text).digest(), imported


@cache
def source_digest(source: Path) -> bytes:
    """A digest that changes whenever this file does, or any that it imports."""
    digests: dict[Path, bytes] = {}
    waiting = [source]
    while waiting:
        path = waiting.pop()
        if path not in digests:
            digests[path], imported = _read(path)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(digests.values()))).digest()


class _Index(IndexDataCacheFile):
    def _load_index(self) -> dict:
        try:
            return super()._load_index()
        except (AttributeError, ImportError):  # a stale index names a record that no longer exists
            return {}


class KernelCache(FunctionCache):
    """Raises RuntimeError if there is no folder to write in, as Numba's own cache does."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source = Path(inspect.getfile(function))
        if source.is_file():  # a frozen or zipped application has no sources, and they cannot change
            self._cache_file = _Index(self.cache_path, self._impl.filename_base, source_digest(source))
