"""An EZNEC file's wires, and the gap or terminal that a wire's number and a percentage stand for."""

import math
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.formats.ez._layout import Block, EzFile, Fields
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._deck_wire import DeckWire
from halfwave.formats.nec.read._joins import join_ends
from halfwave.formats.nec.read._notes import Notes
from halfwave.model import _checks as check
from halfwave.model._checks import Point
from halfwave.model._errors import UnsupportedError
from halfwave.model._material import PERFECT_CONDUCTOR, Insulation, Material
from halfwave.model._ports import Gap, Terminal
from halfwave.model._wire import Wire

_NEC5 = 8  # in the engine's block
_FARTHEST = 1e12  # metres


class Position(NamedTuple):
    """A wire's number and a percentage of its length from end 1, and the `fields` and `offset` that give them."""

    fields: Fields
    offset: int
    wire: int
    percent: float

    @classmethod
    def in_record(cls, record: Fields, offset: int) -> "Position":
        return cls(record, offset, record.short(offset), record.real(offset + 2))


class Structure:
    """The model's `wires`, in the file's order. The wire that carries the virtual segments is not among them."""

    def __init__(self, file: EzFile, over_ground: bool) -> None:
        self._over_ground = over_ground
        self._segments = [_segment_count(record) for record in file.wires]
        with file.header.placing_errors(48):
            limits.within("the number of segments", sum(self._segments), limits.SEGMENTS)
        self._virtual_labels = _virtual_labels(file)
        records = file.wires[:-1] if self._virtual_labels else file.wires
        if not records:
            raise file.header.error(48, "a model needs at least one wire, got none", "no-wires")
        engine = file.blocks.get(Block.ENGINE)
        self._at_segment_ends = engine is not None and engine.long(0) == _NEC5

        # EZNEC hands its wires to NEC, so they join as those of a deck do.
        drawn = [_drawn(record, index + 1, self._segments[index]) for index, record in enumerate(records)]
        with file.header.placing_errors(48):
            self._drawn = join_ends(drawn, over_ground=over_ground, to_ground=over_ground)
        losses, sleeves = file.per_wire(Block.WIRE_LOSS, 2), file.per_wire(Block.INSULATION, 3)
        self.wires: list[Wire] = []
        for index, (record, joined) in enumerate(zip(records, self._drawn, strict=True)):
            material = _material(*losses[index]) if index < len(losses) else _material(file.header, 98)
            insulation = _insulation(*sleeves[index]) if index < len(sleeves) else None
            with record.placing_errors(16):
                self.wires.append(
                    Wire.polyline(joined.points, joined.radii[0], material, insulation=insulation, name=record.name)
                )

    def place(self, position: Position) -> Gap | Terminal:
        """Where a part goes: on the nearest segment, or under NEC-5 on the nearest end of a segment."""
        index = self._index(position)
        segment = _nearest_segment(position.percent, self._segments[index])
        if index == len(self.wires):
            if segment >= len(self._virtual_labels):
                message = f"the virtual segment must be from 1 to {len(self._virtual_labels)}, got {segment + 1}"
                raise position.fields.error(position.offset, message, "unknown-segment")
            return Terminal(f"V{self._virtual_labels[segment]}")
        if self._at_segment_ends:
            joint = self._nearest_joint(position)
            return self._gap(index, joint, name=f"{index + 1}:{max(joint, 1)}{'e' if joint else 'b'}")
        return self._segment_gap(index, segment)

    def split_places(self, position: Position) -> list[tuple[Gap | Terminal, int]]:
        """The segments on each side of the nearest joint, each with -1 if its wire runs against the first."""
        index = self._index(position)
        if index == len(self.wires) or self._at_segment_ends:
            return [(self.place(position), 1)]
        joint, segments = self._nearest_joint(position), self._segments[index]
        if 0 < joint < segments:
            return [(self._segment_gap(index, joint - 1), 1), (self._segment_gap(index, joint), 1)]
        own = self._segment_gap(index, max(joint - 1, 0))
        point = self._drawn[index].point(joint)
        if self._over_ground and point[2] == 0:
            return [(own, 1)]  # the other half is its image
        others = [(wire, node) for wire, node in self._joints[point] if wire != index]
        beyond = sum(1 if node in (0, self._segments[wire]) else 2 for wire, node in others)
        if beyond != 1:
            message = f"a split source at a wire's end needs just one other segment there, got {beyond}"
            raise position.fields.error(position.offset, message, "split-source-unplaced", UnsupportedError)
        wire, node = others[0]
        return [(own, 1), (self._segment_gap(wire, max(node - 1, 0)), -1 if bool(node) == bool(joint) else 1)]

    def _index(self, position: Position) -> int:
        """The position's wire, from 0, once the position has been checked."""
        if not 1 <= position.wire <= len(self._segments):
            message = f"the wire must be from 1 to {len(self._segments)}, got {position.wire}"
            raise position.fields.error(position.offset, message, "unknown-wire")
        if not 0 <= round(position.percent, 2) <= 100:
            message = f"a position must be from 0% to 100%, got {position.percent:g}%"
            raise position.fields.error(position.offset, message, "unknown-segment")
        return position.wire - 1

    def _nearest_joint(self, position: Position) -> int:
        """The number of segments before the nearest end of a segment."""
        segments = self._segments[position.wire - 1]
        return min(round(position.percent * segments / 100), segments)

    def _segment_gap(self, index: int, segment: int) -> Gap:
        return self._gap(index, segment + 0.5, name=f"{index + 1}:{segment + 1}")

    def _gap(self, index: int, centre: float, name: str) -> Gap:
        """A gap as long as a segment, whose `centre` is so many segments from end 1."""
        wire, segments = self.wires[index], self._segments[index]
        return Gap(wire, centre / segments, wire.length / segments)._from_file(name)

    @cached_property
    def _joints(self) -> dict[Point, list[tuple[int, int]]]:
        """The wires that have each point, and the number of each one's segments before it."""
        joints = defaultdict(list)
        for index, drawn in enumerate(self._drawn):
            for node, point in zip(drawn.nodes, drawn.points, strict=True):
                joints[point].append((index, node))
        return joints


def _nearest_segment(percent: float, segments: int) -> int:
    """From 0. EZNEC works in single precision, and rounds a tie to the even number counted from 1."""
    number = round(float(np.float32(percent * segments / 100 + 0.5)))
    return min(max(number, 1), segments) - 1


def _segment_count(record: Fields) -> int:
    segments = record.short(46)
    if segments < 1:
        raise record.error(46, f"the number of segments must be at least 1, got {segments}")
    return segments


def _virtual_labels(file: EzFile) -> list[int]:
    """The numbers by which the user knows the segments of the last wire, if those are virtual."""
    block = file.block_for(Block.VIRTUAL_SEGMENTS, "virtual segments", 158)
    count = block.count(4, spare_bytes=4) if block else 0
    if block and count and block.long(4) != len(file.wires):
        raise block.error(4, f"the virtual wire must be the last, {len(file.wires)}, got {block.long(4)}")
    return [block.long(8 + 4 * index) for index in range(count)] if block else []


def _drawn(record: Fields, number: int, segments: int) -> DeckWire:
    coordinates = record.reals(16, 6)
    with record.placing_errors(16):
        check.between("a coordinate in metres", max(coordinates, key=abs), -_FARTHEST, _FARTHEST)
        ends = [check.point("an end", coordinates[:3]), check.point("an end", coordinates[3:])]
        check.positive("the wire's length", math.dist(*ends))
    with record.placing_errors(40):
        radius = check.positive("the diameter", record.real(40)) / 2
    return DeckWire(number, (0, segments), ends, (radius,), Card("GW", line=0, notes=Notes()))


def _material(fields: Fields, offset: int) -> Material:
    resistivity, permeability = fields.reals(offset, 2)
    with fields.placing_errors(offset):
        if not check.at_least("the resistivity", resistivity, 0):
            return PERFECT_CONDUCTOR
        return Material(1 / resistivity, permeability or 1.0)


def _insulation(fields: Fields, offset: int) -> Insulation | None:
    permittivity, thickness, loss_tangent = fields.reals(offset, 3)
    with fields.placing_errors(offset):
        return Insulation(thickness, permittivity, loss_tangent) if thickness else None
