"""The layout of an EZNEC file: a header, records of the same size, then blocks. Little-endian, with no padding.

Record k holds medium k, wire k, source k, load k and line k, so there are as many records as the largest count.
"""

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError

_RECORD_BYTES = 170
_BLOCK_HEAD_BYTES = 7  # type, length, revision
_SPARE_RECORDS = 2  # the near-field request, and a reserved one
_FIRST_WITH_SPARE_RECORDS, _FIRST_WITH_BLOCKS, _FIRST_WITH_LONG_COUNTS = 11, 45, 50  # versions of the format
_MOST_PARTS = 10_000  # of each kind but wires


class Block(IntEnum):
    """The types of block that are known."""

    SWEEP = 11
    INSULATION = 12
    WIRE_LOSS = 13
    LINE_LOSS = 14
    TRANSFORMERS = 15
    Y_NETWORKS = 16
    L_NETWORKS = 17
    VIRTUAL_SEGMENTS = 18
    PLANE_WAVE = 31
    PROVENANCE = 101
    ENGINE = 102


@dataclass(frozen=True)
class Fields:
    """The bytes from `start` up to `end` of a file. `name` says what they hold; offsets count from `start`."""

    data: bytes
    start: int
    end: int
    name: str

    def place(self, offset: int) -> str:
        return f"offset {self.start + offset}, {self.name}"

    def error(
        self, offset: int, message: str, code: str = "invalid-value", kind: type[HalfwaveError] = HalfwaveError
    ) -> HalfwaveError:
        return kind(f"{self.place(offset)}: {message}", code=code)

    def warning(self, offset: int, code: str, message: str) -> Diagnostic:
        return Diagnostic(code, f"{self.place(offset)}: {message}")

    @contextmanager
    def placing_errors(self, offset: int) -> Iterator[None]:
        """Add the place to a refusal by the model's own checks."""
        try:
            yield
        except HalfwaveError as error:
            if str(error).startswith("offset "):
                raise
            code = "invalid-value" if error.diagnostic.code == HalfwaveError._code else error.diagnostic.code
            raise self.error(offset, str(error), code, type(error)) from None

    def named(self, name: str) -> "Fields":
        return Fields(self.data, self.start, self.end, name)

    def raw(self, offset: int, size: int) -> bytes:
        if self.start + offset + size > self.end:
            message = f"at least {offset + size} bytes are needed, got {self.end - self.start}"
            raise self.error(0, message, "truncated-file")
        return self.data[self.start + offset : self.start + offset + size]

    def short(self, offset: int) -> int:
        return int.from_bytes(self.raw(offset, 2), "little", signed=True)

    def long(self, offset: int) -> int:
        return int.from_bytes(self.raw(offset, 4), "little", signed=True)

    def real(self, offset: int) -> float:
        """The shortest decimal that gives these four bytes: 14.15 as it was typed, not 14.1499996."""
        (value,) = struct.unpack("<f", self.raw(offset, 4))
        if not math.isfinite(value):
            raise self.error(offset, f"a number must be finite, got {value}")
        return float(str(np.float32(value))) if value else 0.0

    def reals(self, offset: int, count: int) -> list[float]:
        return [self.real(offset + 4 * index) for index in range(count)]

    def letter(self, offset: int, what: str, choices: str, blank: str | None = None) -> str:
        """One of `choices`. Old files leave some letters out, and `blank` is what that means."""
        found = self.raw(offset, 1).decode("latin-1")
        if blank is not None and found in "\0 ":
            return blank
        if found not in choices:
            raise self.error(offset, f"{what} must be one of {', '.join(choices)}, got {found!r}")
        return found

    def count(self, bytes_each: int, spare_bytes: int = 0) -> int:
        """The count that starts a block, if the block has room for so many entries."""
        count, room = self.long(0), max(self.end - self.start - 4 - spare_bytes, 0) // bytes_each
        if not 0 <= count <= room:
            message = f"the count must be from 0 to the {room} that the block has room for, got {count}"
            raise self.error(0, message, "truncated-file")
        return count


class EzFile:
    """A file's `header`, the records of each kind of part, and the body of each of its `blocks`."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.warnings: list[Diagnostic] = []
        self.header = header = Fields(data, 0, min(len(data), _RECORD_BYTES), "header")
        header.raw(0, _RECORD_BYTES)
        self.version = header.short(114)

        # The short counts stop at 32767.
        has_long_counts = self.version >= _FIRST_WITH_LONG_COUNTS and header.long(124) != 0
        count_at, wires_at, read = (124, 128, header.long) if has_long_counts else (0, 48, header.short)
        self._record_count = read(count_at)
        other_records = 1 + _SPARE_RECORDS * (self.version >= _FIRST_WITH_SPARE_RECORDS)
        room = max(len(data) // _RECORD_BYTES - other_records, 0)
        if not 0 <= self._record_count <= room:
            message = (
                f"the number of records must be from 0 to the {room} that the file's {len(data)} bytes "
                f"have room for, got {self._record_count}"
            )
            raise header.error(count_at, message, "truncated-file")

        self.wires = self._records("wire", wires_at, read(wires_at), limits.WIRES)
        self.media = self._records("medium", 2, header.short(2))
        self.sources = self._records("source", 50, header.short(50))
        self.loads = self._records("load", 52, header.short(52))
        self.lines = self._records("transmission line", 120, header.short(120))
        self.blocks: dict[int, Fields] = {}
        if self.version >= _FIRST_WITH_BLOCKS:
            self._read_blocks(_RECORD_BYTES * (self._record_count + other_records))

    def _records(self, kind: str, count_at: int, count: int, limit: int = _MOST_PARTS) -> list[Fields]:
        if not 0 <= count <= self._record_count:
            message = f"the {kind} count must be from 0 to the file's {self._record_count} records, got {count}"
            raise self.header.error(count_at, message)
        with self.header.placing_errors(count_at):
            limits.within(f"the {kind} count", count, limit)
        return [
            Fields(self._data, _RECORD_BYTES * number, _RECORD_BYTES * (number + 1), f"{kind} {number}")
            for number in range(1, count + 1)
        ]

    def _read_blocks(self, start: int) -> None:
        end = len(self._data)
        last_content = len(self._data.rstrip(b"\0\x1a\r\n"))  # old transfers pad a file with these
        while start < last_content:
            head = Fields(self._data, start, end, "block")
            kind, length = head.short(0), head.long(2)
            if not _BLOCK_HEAD_BYTES <= length <= end - start:
                message = (
                    f"the length must be from {_BLOCK_HEAD_BYTES} to the {end - start} bytes left, got {length}"
                )
                raise head.error(2, message, "truncated-file")
            if kind in self.blocks:
                message = f"a second block of type {kind} replaces the first"
                self.warnings.append(head.warning(0, "block-repeated", message))
            if kind >= 0:  # a negative type marks a block that was deleted
                self.blocks[kind] = Fields(self._data, start + _BLOCK_HEAD_BYTES, start + length, f"block {kind}")
                if kind not in list(Block):
                    self.warnings.append(head.warning(0, "unknown-block", f"type {kind} is not known; ignored"))
            start += length

    def block_for(self, kind: Block, what: str, count_at: int) -> Fields | None:
        """A block whose entries the header counts too, so that a file cut off before it is noticed."""
        block = self.blocks.get(kind)
        stated = self.header.short(count_at) if self.version > _FIRST_WITH_BLOCKS else 0
        found = block.long(0) if block else 0
        if stated > found:
            message = f"block {kind} must hold the {stated} {what} that the header counts, got {found}"
            raise self.header.error(count_at, message, "truncated-file")
        if block:
            with block.placing_errors(0):
                limits.within(f"the number of {what}", found, _MOST_PARTS)
        return block

    def per_wire(self, kind: Block, width: int) -> list[tuple[Fields, int]]:
        """The block and the offset of each wire's entry of `width` numbers; none if the block is absent."""
        block = self.blocks.get(kind)
        return [(block, 4 + 4 * width * index) for index in range(block.count(4 * width))] if block else []
