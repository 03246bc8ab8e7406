"""An antenna: wires, and all that is connected to them or lies below them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

from halfwave.model import _checks as check
from halfwave.model._circuit import CircuitPart, Line, Series, Shunt, Stub, Transformer, TwoPort
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._ground import Ground
from halfwave.model._ports import DistributedLoad, Feed, Gap, Load
from halfwave.model._wire import Wire

# Points closer than this many radii are one point, and so are a point and the ground.
JOIN_RADII = 0.1


@dataclass(frozen=True, init=False, repr=False)
class Antenna:
    """Wires with their feeds, loads, circuits and ground; no `ground` is free space.

    `z0` is the resistance to which SWR, S-parameters and realised gain refer, at each feed's terminals.
    `join` says where wires connect: "touching" joins them wherever their axes meet, to a tenth of a radius;
    "points" joins only where the wires' own `points` coincide, as model files mean it.
    """

    wires: tuple[Wire, ...]
    feeds: tuple[Feed, ...]
    loads: tuple[Load | DistributedLoad, ...]
    circuits: tuple[CircuitPart, ...]
    ground: Ground | None
    z0: float
    join: str

    def __init__(
        self,
        wires: Iterable[Wire],
        feeds: Iterable[Feed] = (),
        *,
        loads: Iterable[Load | DistributedLoad] = (),
        circuits: Iterable[CircuitPart] = (),
        ground: Ground | None = None,
        z0: float = 50.0,
        join: str = "touching",
    ) -> None:
        if join not in ("touching", "points"):
            raise HalfwaveError(f"join must be 'touching' or 'points', got {join!r}")
        check.settle(
            self,
            wires=check.instances("wires", wires, Wire),
            feeds=check.instances("feeds", feeds, Feed),
            loads=check.instances("loads", loads, Load, DistributedLoad),
            circuits=check.instances("circuits", circuits, Line, Stub, Transformer, Shunt, Series, TwoPort),
            ground=None if ground is None else check.instance("ground", ground, Ground),
            z0=check.positive("z0", z0),
            join=join,
        )
        if not self.wires:
            raise HalfwaveError("an antenna needs at least one wire, got none")
        self._check_attachments()
        if self.ground is not None:
            self._check_ground(self.ground)

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed."""
        return type(self)(**{name: getattr(self, name) for name in self.__dataclass_fields__} | changes)

    def __repr__(self) -> str:
        counts = {name: len(getattr(self, name + "s")) for name in ("wire", "feed", "load", "circuit")}
        parts = ", ".join(f"{count} {name}{'s' * (count > 1)}" for name, count in counts.items() if count)
        if self.ground is None:
            return f"<Antenna: {parts}, in free space>"
        return f"<Antenna: {parts}, over {self.ground.soil or 'perfect ground'}>"

    def __getstate__(self) -> dict[str, object]:
        # Cached identities mean nothing in another process.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def _positions(self) -> dict[int, int]:
        return {id(wire): index for index, wire in reversed(list(enumerate(self.wires)))}

    def _index(self, wire: Wire) -> int:
        """The position in `wires` of this very wire, or else of one equal to it."""
        if id(wire) in self._positions:
            return self._positions[id(wire)]
        if wire not in self.wires:
            check.instance("wire", wire, Wire)
            raise HalfwaveError(f"the wire must be one of the antenna's, got one from {wire.start} to {wire.end}")
        return self.wires.index(wire)

    @property
    def _reflection_jumps(self) -> bool:
        """Whether the ground has an edge, so that a ray's reflection changes abruptly along a wire."""
        return self.ground is not None and bool(self.ground.screen or self.ground.second_medium)

    def _label(self, index: int) -> str:
        return self.wires[index].name or f"wire {index + 1}"

    def _check_attachments(self) -> None:
        wired = [place for part in self.circuits for place in part._places]
        for feed in self.feeds:
            if not isinstance(feed.place, Gap) and feed.place not in wired:
                raise HalfwaveError(f"a feed's terminal must be part of a circuit, got {feed.place.name!r}")
        places = wired + [feed.place for feed in self.feeds]
        for place in places + [load.place if isinstance(load, Load) else load for load in self.loads]:
            if isinstance(place, Gap | DistributedLoad):
                self._index(place.wire)

    @cached_property
    def _buried_wires(self) -> tuple[int, ...]:
        """The positions of the wires that reach into the ground."""
        if self.ground is None:
            return ()
        lowest = (min(point[2] for point in wire.points) / wire.radius for wire in self.wires)
        return tuple(index for index, radii in enumerate(lowest) if radii < -JOIN_RADII)

    def _check_ground(self, ground: Ground) -> None:
        for index in self._buried_wires:
            self._check_buried(index, ground)
        for index, wire in enumerate(self.wires):
            slack, outer = JOIN_RADII * wire.radius, wire._outer_radius
            for start, end in pairwise(wire.points):
                low, high = sorted((start[2], end[2]))
                if high > outer:
                    continue
                half_buried = -outer < low < -slack and high - low < math.dist(start[:2], end[:2])
                if half_buried or -slack <= low <= high <= slack:
                    raise UnsupportedError(
                        f"{self._label(index)}: a wire must not lie in the ground's surface, got z = {low:g}; "
                        f"put its axis at least its outer radius of {outer:g} m above it, or in Sommerfeld "
                        "ground as far below it",
                        code="wire-in-surface",
                        wires=(index,),
                    )

    def _check_buried(self, index: int, ground: Ground) -> None:
        points, second = self.wires[index].points, ground.second_medium
        if ground.soil is None or ground.method != "sommerfeld":
            kind = ground.method.replace("mininec", "MININEC") if ground.soil else "perfect"
            raise UnsupportedError(
                f"{self._label(index)}: buried wires need a Sommerfeld ground, got z = "
                f"{min(point[2] for point in points):g} under a {kind} ground, which has no inside; use a soil "
                "with method='sommerfeld' (--ground sommerfeld, GN 2), or raise the wire",
                code="buried-wire",
                wires=(index,),
            )
        if second is not None:
            furthest = max(math.hypot(x, y) if second.circular else x for x, y, z in points if z < 0)
            if furthest > second.distance:
                raise UnsupportedError(
                    f"{self._label(index)}: buried wires must lie in the first medium, which ends at "
                    f"{second.distance:g} m, got one at {furthest:g} m; move the edge or remove the second medium",
                    code="buried-in-second-medium",
                    wires=(index,),
                )
