"""What a deck or an MMANA file cannot say of how its antenna is built: the lengths of its gaps, and solid ends."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from halfwave.formats._case import Case, ChargeRequest, CouplingRequest, CurrentRequest, Request
from halfwave.model import _checks as check
from halfwave.model._antenna import JOIN_RADII, Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import DistributedLoad, Gap, Load
from halfwave.model._wire import Wire

Part = TypeVar("Part")
Centre = tuple[Wire, float]  # of a gap: its wire, and the fraction of that

# Where parts share a gap, a later group overrules an earlier one, and a name overrules them all.
_GROUPS = ("all", "lines", "feeds", "loads")
_NAMES_LISTED = 12


@dataclass(frozen=True)
class Construction:
    """`gaps` are pairs of a group or a name, in lower case, and a length in metres."""

    gaps: tuple[tuple[str, float], ...] = ()
    solid_ends: bool = False

    def applied_to(self, cases: Sequence[Case]) -> tuple[Case, ...]:
        if self.gaps:
            self._check_names(cases)
            cases = [self._with_gaps(case) for case in cases]
        return tuple(map(_with_solid_ends, cases) if self.solid_ends else cases)

    def _check_names(self, cases: Sequence[Case]) -> None:
        known = dict.fromkeys(name for case in cases for name, _ in _named_gaps(case.antenna))
        for name, _ in self.gaps:
            if name not in known:
                choices = [*(group for group in _GROUPS if group in known), *(n for n in known if n not in _GROUPS)]
                listed = ", ".join(choices[:_NAMES_LISTED]) + ", ..." * (len(choices) > _NAMES_LISTED)
                raise HalfwaveError(
                    f"a gap's name must be one of the model's ({listed or 'it has none'}), got {name!r}",
                    code="unknown-gap",
                )

    def _with_gaps(self, case: Case) -> Case:
        antenna, named = case.antenna, list(_named_gaps(case.antenna))
        ranks = {group: rank for rank, group in enumerate(_GROUPS)}
        resized: dict[Centre, Gap] = {}
        for wanted, metres in sorted(self.gaps, key=lambda pair: ranks.get(pair[0], len(ranks))):
            resized |= {_centre(gap): _resized(gap, metres, antenna) for name, gap in named if name == wanted}

        def new_gap(gap: Gap) -> Gap:
            new = resized.get(_centre(gap))
            return gap if new is None else replace(new)._from_file(gap._file_name, width_given=True)

        return _rebuilt(case, antenna.wires, new_gap)


def has_assumed_gap(case: Case) -> bool:
    return any(gap._width_assumed for _, gap in _named_gaps(case.antenna))


def _centre(gap: Gap) -> Centre:
    return gap.wire, round(gap.at, 10)


def _named_gaps(antenna: Antenna) -> Iterator[tuple[str, Gap]]:
    """Each gap under every group and name that it answers to."""
    parts = [("feeds", feed.name, feed.place) for feed in antenna.feeds]
    parts += [("loads", "", load.place) for load in antenna.loads if isinstance(load, Load)]
    parts += [("lines", "", place) for circuit in antenna.circuits for place in circuit._places]
    for group, own_name, place in parts:
        if isinstance(place, Gap):
            of_all_copies = place._file_name.partition("#")[0]  # in an MMANA stack
            names = dict.fromkeys(["all", group, own_name, place._file_name, of_all_copies])
            yield from ((name.lower(), place) for name in names if name)


def _resized(gap: Gap, metres: float, antenna: Antenna) -> Gap:
    """The gap keeps its centre, unless it stands on the ground: a file has no other way to say "at the foot"."""
    wire = gap.wire
    if antenna.ground is not None and gap.width is not None:
        for at, point in (0.0, wire.start), (1.0, wire.end):
            reaches_end = abs(gap.at - at) * wire.length <= gap.width / 2 * (1 + 1e-6)
            if reaches_end and abs(point[2]) <= JOIN_RADII * wire.radius:
                return Gap(wire, abs(at - min(metres / 2 / wire.length, 0.5)), metres)
    return Gap(wire, gap.at, metres)


def _with_solid_ends(case: Case) -> Case:
    antenna = case.antenna
    wires = tuple(wire.replace(ends="solid") for wire in antenna.wires)
    return _rebuilt(case, wires, lambda gap: _changed(gap, wire=wires[antenna._index(gap.wire)]))


def _rebuilt(case: Case, wires: tuple[Wire, ...], new_gap: Callable[[Gap], Gap]) -> Case:
    """The case with other wires of the same shape, and with each of its gaps replaced."""
    old = case.antenna

    def placed(part: Part, *fields: str) -> Part:
        places = {name: getattr(part, name) for name in fields}
        return _changed(part, **{name: new_gap(gap) for name, gap in places.items() if isinstance(gap, Gap)})

    def request_placed(request: Request) -> Request:
        if isinstance(request, CurrentRequest | ChargeRequest | CouplingRequest):
            return replace(request, places=tuple((name, new_gap(gap)) for name, gap in request.places))
        return request

    antenna = old.replace(
        wires=wires,
        feeds=[placed(feed, "place") for feed in old.feeds],
        loads=[
            replace(load, wire=wires[old._index(load.wire)])
            if isinstance(load, DistributedLoad)
            else placed(load, "place")
            for load in old.loads
        ],
        circuits=[placed(part, *part._place_fields) for part in old.circuits],
    )
    source_map = case._source_map and replace(case._source_map, antenna=antenna)
    return replace(
        case, antenna=antenna, requests=tuple(map(request_placed, case.requests)), _source_map=source_map
    )


def _changed(part: Part, **changes: Any) -> Part:
    """A copy of a frozen part with other places. `dataclasses.replace` cannot make a feed or a load."""
    changed = copy(part)
    check.settle(changed, **changes)
    return changed
