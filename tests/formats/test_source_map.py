"""A case points back at the lines, tags and segments of its file."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from nec_decks import nec2c, needs_nec2c, read

import halfwave as hw
from halfwave.formats._load import load_text

GEOMETRY = (
    "GW 7 4 0 0 1 0 0 5 0.001 | GA 2 5 2 0 90 0.001 | GW 7 3 1 1 1 1 1 8 0 | GC 0 0 2 0.001 0.002 | "
    "GM 10 1 0 0 0 0 9 0 0 | GE 0"
)
DECK = f"{GEOMETRY} | LD 2 7 2 3 5 | LD 4 12 2 3 50 | EX 0 7 6 0 1 | EX 0 0 13 0 1 | FR 0 1 0 0 14 | XQ"

STACK = """Two dipoles
*
14
***Wires***
1, 1, 2, 0, 8, 1
0, -5, 0, 0, 5, 0, 0.001, 10
***Source***
1, 1
w1c, 0, 1
***Load***
1, 1
w1b1, 1, 50, 0
***Segmentation***
800, 80, 2, 2
***G/H/M/R/AzEl/X***
0, 0, 0, 50, 120, 60, 0
"""


def names(origin):
    return [(segment.tag, segment.number) for segment in origin.segments]


def lines(case):
    return [case._line_of(index) for index in range(len(case.antenna.wires))]


def test_each_wire_has_the_line_that_draws_it():
    # The distributed load cuts the first wire in three, and the taper makes a wire of each segment.
    assert lines(read(DECK).cases[0]) == [1, 1, 1, 2, 3, 3, 3, 1, 2, 3, 3, 3]


def test_feeds_and_loads_have_their_lines_and_segments():
    source_map = read(DECK).cases[0]._source_map
    feeds, loads = [source_map.feed(i) for i in range(2)], [source_map.load(i) for i in range(3)]
    assert [(feed.line, names(feed)) for feed in feeds] == [(9, [(7, 6)]), (10, [(17, 1)])]
    assert [(load.line, names(load)) for load in loads] == [(7, [(7, 2), (7, 3)]), (8, [(12, 2)]), (8, [(12, 3)])]
    assert source_map.segment(0, 13) == source_map.segment(17, 1)
    with pytest.raises(hw.HalfwaveError, match="segment 8 of tag 7"):
        source_map.segment(7, 8)


@needs_nec2c
def test_the_segments_are_those_that_nec2c_lists():
    source_map = read(DECK).cases[0]._source_map
    listed = nec2c(DECK, "SEGMENTATION DATA", 12)
    assert len(listed) == 24
    for segment, row in zip(source_map.segments, listed, strict=True):
        gap = source_map.gap(segment)
        points = np.array(gap.wire.points)
        along = np.cumsum([0, *map(math.dist, points[:-1], points[1:])])
        centre = [np.interp(gap.at * along[-1], along, axis) for axis in points.T]
        assert [segment.absolute, *centre, gap.width, segment.tag] == pytest.approx([*row[:5], row[-1]], abs=1e-4)


def test_an_mmana_stack_numbers_its_copies_on():
    case = load_text(STACK).cases[0]
    source_map = case._source_map
    assert lines(case) == [6, 6]
    assert source_map.segment(2, 3)[2:] == pytest.approx((13, 1, 0.2, 0.3))
    assert (source_map.feed(1).line, names(source_map.feed(1))) == (9, [(2, 5)])
    assert (source_map.load(0).line, names(source_map.load(0))) == (12, [(1, 2)])


@pytest.mark.parametrize("model", [read(DECK), load_text(STACK)])
def test_the_map_survives_pickling_and_changes_that_keep_the_wires(model):
    case = model.cases[0]
    changed = replace(case, antenna=case.antenna.replace(z0=75), frequencies=[7e6])
    for other in (pickle.loads(pickle.dumps(case)), changed):
        assert lines(other) == lines(case)
        assert other._source_map.feed(1) == case._source_map.feed(1)


def test_the_map_says_nothing_of_parts_that_the_file_did_not_make():
    case = read(DECK).cases[0]
    wire = case.antenna.wires[0]
    fed_elsewhere = replace(case, antenna=case.antenna.replace(feeds=[hw.Feed(wire, 0.5)]))
    assert fed_elsewhere._source_map.feed(0) is None
    assert fed_elsewhere._source_map.load(0).line == 7
    assert lines(replace(case, antenna=hw.Antenna([wire]))) == [None]
    by_hand = hw.Case(case.antenna, case.frequencies)
    assert by_hand == case
    assert by_hand._line_of(0) is None
