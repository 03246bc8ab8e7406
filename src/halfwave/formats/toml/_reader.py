"""Read a model file: from its tables to its cases."""

from typing import Any

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.formats._case import Case
from halfwave.formats._reading import FileContents, at_line
from halfwave.formats._source_map import SourceMap
from halfwave.formats.toml._document import FORMAT, Path
from halfwave.formats.toml._parts import CIRCUITS, FEEDS, LOADS, SOURCES, Readers, read_ground
from halfwave.formats.toml._quantities import LENGTH_UNITS, Scope, shown
from halfwave.formats.toml._requests import REQUESTS
from halfwave.formats.toml._table import Reading, Table
from halfwave.formats.toml._wires import Wires
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._ports import Terminal
from halfwave.model._units import parse_frequencies
from halfwave.numerics._arrays import Reals

_CASE_KEYS = ("frequency", "z0", "join", "ground", "wire", *FEEDS, *LOADS, *CIRCUITS, *SOURCES, *REQUESTS)


def read_toml(text: str) -> FileContents:
    reading = with_parameters_read(text)
    cases = read_cases(reading)
    parameters = {name: value.number for name, value in reading.scope.parameters.items()}
    comments = reading.root.text("comments", "").strip()
    return FileContents(cases, comments, tuple(dict.fromkeys(reading.diagnostics)), parameters, text)


def with_parameters_read(text: str) -> Reading:
    """The file as far as its format, its units and its parameters."""
    reading = Reading(text)
    root = reading.root
    _check_format(root)
    root.allow("format", "comments", "units", "parameters", *_CASE_KEYS, "case")
    scope = reading.scope = Scope(root.choice("units", LENGTH_UNITS, "m"))

    def wavelength() -> float | None:
        scope.wavelength = lambda: None  # a frequency cannot be given in wavelengths
        try:
            hertz = _frequencies(root)
        finally:
            scope.wavelength = wavelength
        metres = SPEED_OF_LIGHT / float(hertz[0]) if len(hertz) == 1 else None
        scope.wavelength = lambda: metres
        return metres

    scope.wavelength = wavelength
    if "parameters" in root:
        table = root.table("parameters")
        for name, written in table.values.items():
            with table.blamed(name):
                scope.define(name, written)
    return reading


def _check_format(root: Table) -> None:
    """Before any other key, as a later format may have keys that this one lacks."""
    if "format" not in root:
        raise root.refusal(
            f"a model file must have format = {FORMAT} above its first table, got none", "missing-key"
        )
    number = root.get("format")
    if type(number) is not int or number < 1:
        raise root.refusal(f"this must be a whole number from 1, got {shown(number)}", "invalid-value", "format")
    if number > FORMAT:
        newer = UnsupportedError(
            f"this halfwave reads format {FORMAT}, got {shown(number)}; upgrade it with pip install -U halfwave",
            code="newer-format",
        )
        raise at_line(newer, root.reading.document.line_of(("format",)), "format")


def read_cases(reading: Reading) -> tuple[Case, ...]:
    root = reading.root
    tables = root.tables("case")
    with root.blamed("case"):
        limits.within("the number of cases", len(tables), limits.CASES)
    for table in tables:
        table.allow(*_CASE_KEYS)
    for key in _CASE_KEYS:
        # It would never be read, so a fault in it would pass unseen. The frequency also sets the length of 1wl.
        if key in root and key != "frequency" and tables and all(key in table for table in tables):
            raise root.refusal("some case must use this, got its own in every case", "unused-key", key)
    if "frequency" in root:
        _frequencies(root)
    drawn: dict[Path, Wires] = {}
    # Huge values overflow on their way to the model's own checks, which refuse them.
    with np.errstate(all="ignore"):
        return tuple(_CaseReader(table, drawn).case() for table in tables or [root])


class _CaseReader:
    """Reads one case. What its table leaves out comes from the top of the file."""

    def __init__(self, table: Table, drawn: dict[Path, Wires]) -> None:
        self._table = table
        owner = self._owner("wire")
        if owner.path not in drawn:
            drawn[owner.path] = Wires(owner.tables("wire"))
        self._wires = drawn[owner.path]
        if not self._wires.wires:
            raise table.refusal("a model needs at least one [[wire]], got none", "no-wires")

    def _owner(self, key: str) -> Table:
        return self._table if key in self._table else self._table.reading.root

    def _parts(self, readers: Readers) -> dict[Table, Any]:
        """In the order of the file."""
        tables = [(table, read) for key, read in readers.items() for table in self._owner(key).tables(key)]
        parts = {}
        for table, read in sorted(tables, key=lambda pair: pair[0].reading.document.offset_of(pair[0].path)):
            with table.blamed():
                parts[table] = read(table, self._wires)
        return parts

    def case(self) -> Case:
        with self._table.blamed():
            self._table.reading.effort.spend(self._wires.corners)
        feeds, loads, circuits = self._parts(FEEDS), self._parts(LOADS), self._parts(CIRCUITS)
        sources, requests = self._parts(SOURCES), self._parts(REQUESTS)
        with self._table.blamed():
            limits.within("the number of incident fields", len(sources), limits.PLANE_WAVES)
        wired = {place for part in circuits.values() for place in part._places if isinstance(place, Terminal)}
        for table, feed in feeds.items():
            if isinstance(feed.place, Terminal) and feed.place not in wired:
                message = f"a feed's terminal must be part of a circuit, got {shown(feed.place.name)}"
                raise table.refusal(message, "unknown-terminal", "terminal")
        antenna = self._antenna(list(feeds.values()), list(loads.values()), list(circuits.values()))
        feed_lines, load_lines = (tuple(table.line for table in parts) for parts in (feeds, loads))
        return Case(
            antenna,
            _frequencies(self._owner("frequency")),
            tuple(sources.values()),
            tuple(requests.values()),
            _source_map=SourceMap(antenna, self._wires.origins, feed_lines, load_lines),
        )

    def _antenna(self, feeds: list[Any], loads: list[Any], circuits: list[Any]) -> Antenna:
        ground = read_ground(self._owner("ground"))
        join = self._owner("join").choice("join", ("touching", "points"), "touching")
        with self._owner("z0").blamed("z0"):
            z0 = check.positive("z0", self._owner("z0").numbers(z0="resistance").get("z0", 50.0))
        try:
            return Antenna(
                self._wires.wires, feeds, loads=loads, circuits=circuits, ground=ground, z0=z0, join=join
            )
        except HalfwaveError as error:
            wires = error.diagnostic.wires
            raise at_line(
                error, self._wires.origins[wires[0]].line if wires else self._table.line, "wire"
            ) from None


def _frequencies(owner: Table) -> Reals:
    """From a frequency or a sweep, or a list of them."""
    is_list = isinstance(owner.get("frequency"), list)
    table = owner.items("frequency") if is_list else owner
    hertz: list[float] = []
    keys: list[Any] = list(table.values) if is_list else ["frequency"]
    for key in keys:
        with table.blamed(key):
            band = _band(table.get(key), owner.reading.scope)
            hertz += band
            owner.reading.effort.spend(1 + len(band) // 10)
            limits.within("the number of frequencies", len(hertz), limits.FREQUENCIES)
    with owner.blamed("frequency"):
        return check.frequencies(hertz)


def _band(written: object, scope: Scope) -> list[float]:
    if not isinstance(written, str):
        return [scope.hertz(written)]
    limits.within("an expression's length in characters", len(written), limits.CARD_CHARACTERS)
    fields = written.split(":")
    if "," in written and "(" not in written:
        return parse_frequencies(written).tolist()
    if len(fields) == 1:
        return [scope.hertz(written)]
    if len(fields) != 3 or all(scope.lone_quantity(field) for field in fields):
        return parse_frequencies(written).tolist()
    start, stop = scope.hertz(fields[0]), scope.hertz(fields[1])
    count = check.whole("the count of a sweep", scope.number(fields[2]), 1, limits.FREQUENCIES)
    return parse_frequencies(f"{start!r}Hz:{stop!r}Hz:{count}").tolist()
