"""An EZNEC file's transmission lines, transformers, Y networks and L networks."""

import cmath
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from halfwave.formats.ez._layout import Block, EzFile, Fields
from halfwave.formats.ez._parts import rlc_impedance
from halfwave.formats.ez._wires import Position, Structure
from halfwave.formats.nec.read._deck_wire import between
from halfwave.model import _checks as check
from halfwave.model._cables import NEPERS_PER_DB
from halfwave.model._circuit import CircuitPart, Line, Place, Series, Shunt, Stub, Transformer, TwoPort
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._impedance import Impedance
from halfwave.model._ports import Gap

_SHORT, _OPEN = -1, -2  # in place of a wire's number at a line's end
_PORT_BYTES = 16  # of each entry in a block of two-ports: two wires and two percentages
_MOST_LOSS_DB = 1000


def read_circuits(file: EzFile, structure: Structure, hertz: float) -> list[CircuitPart]:
    """All the parts between segments. `hertz` is the file's frequency."""
    losses = _line_losses(file)
    lines = [_line(record, structure, hertz, *losses[index]) for index, record in enumerate(file.lines)]
    return [*lines, *_transformers(file, structure), *_y_networks(file, structure), *_l_networks(file, structure)]


def _line_losses(file: EzFile) -> list[tuple[float, float]]:
    """Each line's loss in dB/m, and the hertz at which that holds; 0 if it holds at every frequency."""
    losses = [(0.0, 0.0)] * len(file.lines)
    if block := file.blocks.get(Block.LINE_LOSS):
        count = block.count(8)
        for index in range(min(count, len(losses))):
            with block.placing_errors(4 + 4 * index):
                loss = check.at_least("a line's loss", block.real(4 + 4 * index), 0)
                megahertz = check.at_least("the frequency of a line's loss", block.real(4 + 4 * (count + index)), 0)
            losses[index] = loss, megahertz * 1e6
    return losses


def _line(record: Fields, structure: Structure, hertz: float, loss: float, loss_hertz: float) -> CircuitPart:
    """A line, or a stub if one end is a short or an open. A negative Z0 crosses it."""
    wires = {offset: record.short(offset) for offset in (125, 131)}
    ends = [structure.place(Position.in_record(record, at)) for at in wires if wires[at] not in (_SHORT, _OPEN)]
    if not ends:
        raise record.error(125, "a line needs a wire at one end at least, got none", "invalid-line")
    shorted = _SHORT in wires.values()
    z0, length, velocity_factor = record.reals(137, 3)
    with record.placing_errors(137):
        check.positive("the line's impedance", abs(z0))
    if length < 0:
        metres = -length / 360 * velocity_factor * SPEED_OF_LIGHT / hertz
        with record.placing_errors(141):
            decibels = loss * metres * (math.sqrt(hertz / loss_hertz) if loss_hertz else 1)
            nepers = check.between("the line's loss in dB", decibels, 0, _MOST_LOSS_DB) * NEPERS_PER_DB
            return _line_in_degrees(ends, z0, complex(nepers, math.radians(-length)), shorted)
    with record.placing_errors(141):
        length = length or _distance(ends)
    with record.placing_errors(145):
        # A factor above 1, which `Line` refuses, is the same as a shorter line.
        shrink = max(check.positive("the velocity factor", velocity_factor), 1)
        figures: dict[str, Any] = {
            "length": length / shrink,
            "z0": abs(z0),
            "velocity_factor": velocity_factor / shrink,
            "loss_db_per_m": loss * shrink,
            "loss_frequency": loss_hertz if loss and loss_hertz else None,
        }
        if len(ends) == 1:
            return Stub(ends[0], shorted=shorted, **figures)
        return Line(ends[0], ends[1], crossed=z0 < 0, **figures)


def _distance(ends: list[Place]) -> float:
    """Metres between the middles of a line's two segments."""
    gaps = [end for end in ends if isinstance(end, Gap)]
    if len(gaps) < 2:
        raise HalfwaveError("a stub or a line to a virtual segment needs a length, got 0", code="invalid-line")
    return math.dist(*(between(gap.wire.start, gap.wire.end, gap.at) for gap in gaps))


def _line_in_degrees(ends: list[Place], z0: float, gamma_length: complex, shorted: bool) -> CircuitPart:
    """A line whose γl, in nepers and radians, is the same at every frequency."""
    cosh, sinh, ohms = cmath.cosh(gamma_length), cmath.sinh(gamma_length), abs(z0)
    if len(ends) == 1:
        return Shunt(ends[0], impedance=ohms * (sinh / cosh if shorted else cosh / sinh))
    chain = math.copysign(1, z0) * np.array([[cosh, ohms * sinh], [sinh / ohms, cosh]])
    return TwoPort(ends[0], ends[1], matrix=chain, kind="abcd")


def _two_ports(
    block: Fields | None, what: str, structure: Structure, value_bytes: int
) -> Iterator[tuple[Fields, Place, Place, int]]:
    """Each entry's fields, its two ports, and the offset of its values.

    The block holds arrays of wires, percentages and values in turn, each with an unused first entry.
    """
    if block is None or not block.long(0):
        return
    entries = block.count(_PORT_BYTES + value_bytes, spare_bytes=_PORT_BYTES + value_bytes) + 1
    for number in range(1, entries):
        fields = block.named(f"{what} {number}")
        first, second = (
            structure.place(Position(fields, at, fields.long(at), fields.real(at + 8 * entries)))
            for at in (4 + 8 * number, 8 + 8 * number)
        )
        yield fields, first, second, 4 + _PORT_BYTES * entries + value_bytes * number


def _transformers(file: EzFile, structure: Structure) -> Iterator[CircuitPart]:
    """Each is given by the impedances of its ports; a negative one reverses it."""
    block = file.block_for(Block.TRANSFORMERS, "transformers", 152)
    for fields, first, second, offset in _two_ports(block, "transformer", structure, 8):
        z1, z2 = fields.reals(offset, 2)
        if not (z1 and z2):
            raise fields.error(offset, f"a port's impedance must not be zero, got {z1:g} and {z2:g}")
        yield Transformer(first, second, turns_ratio=math.copysign(math.sqrt(abs(z2 / z1)), z2 / z1))


def _y_networks(file: EzFile, structure: Structure) -> Iterator[CircuitPart]:
    block = file.block_for(Block.Y_NETWORKS, "Y networks", 154)
    for fields, first, second, offset in _two_ports(block, "Y network", structure, 28):
        y11, y12, y22 = (complex(*fields.reals(offset + 8 * index, 2)) for index in range(3))
        polarity = fields.real(offset + 24)
        if abs(polarity) != 1:
            raise fields.error(offset + 24, f"the polarity must be 1 or -1, got {polarity:g}")
        message = (
            f"the layout of Y networks has not been confirmed on a file from EZNEC; check that Y11 = {y11:g}, "
            f"Y12 = {polarity * y12:g} and Y22 = {y22:g} S"
        )
        file.warnings.append(fields.warning(offset, "unconfirmed-network", message))
        yield TwoPort(first, second, matrix=((y11, polarity * y12), (polarity * y12, y22)))


def _l_networks(file: EzFile, structure: Structure) -> Iterator[CircuitPart]:
    """Each has a series branch from port 1 to port 2, and a shunt branch across port 2."""
    block = file.block_for(Block.L_NETWORKS, "L networks", 156)
    networks = _two_ports(block, "L network", structure, 16)
    for number, (fields, first, second, offset) in enumerate(networks, 1):
        series: Impedance = complex(*fields.reals(offset, 2))
        shunt: Impedance = complex(*fields.reals(offset + 8, 2))
        if file.header.letter(89, "the type of L network", "ZR", blank="Z") == "R":
            series, shunt = (_rlc_branch(fields, number, branch) for branch in (0, 1))
        yield Series(first, second, impedance=series)
        yield Shunt(second, impedance=shunt)


def _rlc_branch(fields: Fields, number: int, branch: int) -> Impedance:
    """The series (0) or shunt (1) branch of an L network. After R + jX come a count, the values and the forms."""
    entries = fields.long(0) + 1
    count_at = 4 + (_PORT_BYTES + 16) * entries
    if fields.long(count_at) != entries - 1:
        raise fields.error(count_at, f"the count of RLC values must be {entries - 1}, got {fields.long(count_at)}")
    values_at = count_at + 4 + 32 * number + 4 * branch
    form = fields.letter(count_at + 4 + 32 * entries + 2 * number + branch, "the form of a branch", "SPT")
    with fields.placing_errors(values_at):
        return rlc_impedance(form, *(fields.real(values_at + 8 * index) for index in range(4)))
