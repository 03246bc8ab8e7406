"""Collect a deck's warnings while it is read, and turn them into diagnostics."""

from collections import defaultdict
from dataclasses import dataclass, field

from halfwave.formats._case import Case
from halfwave.model._diagnostics import Diagnostic


@dataclass
class _Note:
    """One message, with the `lines` of all the cards that earned it."""

    code: str
    message: str
    card_name: str
    wire_name: str
    wire_line: int | None
    lines: set[int] = field(default_factory=set)

    @property
    def first_line(self) -> int:
        """0 for a note on the whole deck."""
        return min(self.lines, default=0)

    @property
    def text(self) -> str:
        if not self.lines:
            return self.message
        place = f"line {self.first_line}, {self.card_name}" if self.card_name else f"line {self.first_line}"
        others = len(self.lines) - 1
        more = f" (and on {others} more line{'s' * (others > 1)})" if others else ""
        return f"{place}: {self.message}{more}"


class Notes:
    """A deck's warnings. One that applies to many cards is given once."""

    def __init__(self) -> None:
        self._notes: dict[tuple[str, str], _Note] = {}

    def add(
        self,
        code: str,
        message: str,
        *,
        card_name: str = "",
        line: int = 0,
        wire_name: str = "",
        wire_line: int | None = None,
    ) -> None:
        """Note something about a card, or without a `line` about the deck.

        If the message names a wire, give its `wire_name`, and its `wire_line` where there is no card to point at.
        """
        key = card_name, message
        if key not in self._notes:
            self._notes[key] = _Note(code, message, card_name, wire_name, wire_line)
        if line:
            self._notes[key].lines.add(line)

    def diagnostics(self, case: Case) -> tuple[Diagnostic, ...]:
        """The notes in the order of their lines. Their wires are those of `case`, the model's first."""
        if not self._notes:
            return ()
        wires_by_line = case._source_map.wires_by_line() if case._source_map else {}
        wires_by_name = defaultdict(list)
        for index, wire in enumerate(case.antenna.wires):
            wires_by_name[wire.name].append(index)

        found = []
        for note in sorted(self._notes.values(), key=lambda note: note.first_line):
            if note.wire_name:
                wires = wires_by_name[note.wire_name]
            else:
                wires = sorted({wire for line in note.lines for wire in wires_by_line.get(line, ())})
            line = note.first_line or note.wire_line
            found.append(Diagnostic(note.code, note.text, line=line, wires=tuple(wires)))
        return tuple(found)
