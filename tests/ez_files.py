"""Build EZNEC files byte by byte. Each field is given as its offset, a `struct` format and its values."""

import struct


def fields(*entries):
    record = bytearray(170)
    for offset, layout, *values in entries:
        struct.pack_into("<" + layout, record, offset, *values)
    return bytes(record)


def wire(start, end, segments=11, diameter=0.002):
    return [(16, "7f", *start, *end, diameter), (46, "h", segments)]


def source(number=1, percent=50, kind=b"V", rms=1, degrees=0):
    return [(48, "hfffc", number, percent, rms, degrees, kind)]


def load(number, percent, *values):
    return [(63, "hf", number, percent), *values]


def line(first, second, z0, length, velocity_factor=1):
    return [(125, "hfhffff", *first, *second, z0, length, velocity_factor)]


def block(kind, layout, *values):
    body = struct.pack("<" + layout, *values)
    return struct.pack("<hib", kind, len(body) + 7, 1) + body


def two_port(kind, first, second, values, layout="", *rest):
    """A block of one two-port, after the unused first entry of each array."""
    wires, percents = zip(first, second, strict=True)
    arrays = 0, 0, *wires, 0, 0, *percents, *[0] * len(values), *values
    return block(kind, f"5i{4 + 2 * len(values)}f{layout}", 1, *arrays, *rest)


DIPOLE = wire((0, -5, 10), (0, 5, 10))


def ez_file(wires=(DIPOLE,), sources=None, loads=(), lines=(), media=(), header=(), blocks=(), megahertz=14.0):
    sources = [source()] if sources is None else sources
    parts = wires, sources, loads, lines, media
    count = max(map(len, parts))
    head = fields(
        (0, "hh", count, len(media)),
        (5, "f", megahertz),
        (18, "30s", b"Test antenna".ljust(30)),
        (48, "hhhc", len(wires), len(sources), len(loads), b"F"),
        (63, "h", 1304),
        (114, "h", 50),
        (120, "h", len(lines)),
        (124, "ii", count, len(wires)),
        *header,
    )
    records = [fields(*(entry for kind in parts if k < len(kind) for entry in kind[k])) for k in range(count)]
    return b"".join([head, *records, bytes(340), *blocks])
