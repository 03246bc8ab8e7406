"""The most that a model file may hold. Each is far above real files, and is checked before the work is done."""

from halfwave.model._errors import HalfwaveError

FILE_BYTES = 5_000_000
LINES = 100_000
CARD_CHARACTERS = 4_000
EXPRESSION_DEPTH = 50
EXPRESSION_CHARACTERS = 1_000_000  # of all that are evaluated
WIRES = 50_000
SEGMENTS = 500_000
CORNERS = 100_000  # the segments of one arc, helix or tapered wire
FREQUENCIES = 100_001
FIELD_POINTS = 2_000_000
PLANE_WAVES = 70_000
CASES = 1_000
# A short file can ask for much: a thousand moves of every wire, say. A step takes a microsecond or so.
STEPS = 1_200_000


def within(what: str, count: float, limit: int, *, line: int | None = None) -> None:
    """Refuse a `count` of `what` that is above its `limit`."""
    if count > limit:
        got = f"{count:,.0f}" if count < 1e15 else f"{count:g}"
        raise HalfwaveError(f"{what} must be at most {limit:,}, got {got}", code="limit-exceeded", line=line)


class Effort:
    """Counts the work that a file asks for beyond the reading of its lines."""

    def __init__(self) -> None:
        self._steps = 0

    def spend(self, steps: int) -> None:
        self._steps += steps
        within("the steps of moving, loading and repeating wires in one file", self._steps, STEPS)
