from itertools import pairwise

import numpy as np
import pytest
from nec_decks import SWEEP, nec2c, needs_nec2c, noted, read, shape

import halfwave as hw

FOUR = "GW 5 1 1 0 0 1 0 1 .001 | GW 2 2 2 0 0 2 0 1 .001 | GW 0 1 3 0 0 3 0 1 .001 | GW 1 1 4 0 0 4 0 1 .001"
ROW = " | ".join(f"GW {tag} 4 {tag} 0 0 {tag} 0 1 .001" for tag in (1, 2, 3, 4))


@needs_nec2c
@pytest.mark.parametrize(
    "geometry",
    [
        "GW 1 4 0 0 0 1 2 15 0 | GC 0 0 2 .001 .008",
        "GW 1 5 0 0 0 1 2 3 0 | GC 0 0 .8 .002 .002",
        "GA 3 7 2 200 -40 .001",
        "GH 1 20 .4 1 .1 .2 .3 .5 .001",
        "GH 1 20 .4 -1 .1 .2 .1 .2 .001",
        "GH 1 20 -.4 1 .1 0 .1 0 .001",
        "GH 1 20 .4 1 .1 .1 .3 0 .001",
        "GH 1 12 1e-300 1e-300 .5 .5 .5 .5 .001",
        f"{FOUR} | GM 10 0 10 20 30 1 2 3 2",
        f"{FOUR} | GM 10 3 40 -20 70 1 2 3 2",
        f"{FOUR} | GR 100 5 | GS 0 0 2.5 | GW 9 1 0 0 5 0 0 6 .001",
        "GW 1 2 1 2 3 2 3 4 .001 | GX 10 111",
        "GW 1 2 1 2 3 2 3 4 .001 | GX 10 101",
    ],
)
def test_every_segment_lies_where_nec2c_puts_it(geometry):
    rows = np.array(nec2c(f"{geometry} | GE 0", "SEGMENTATION DATA", 12))
    feeds = " | ".join(f"EX 0 0 {number + 1} 0 1" for number in range(len(rows)))
    gaps = [feed.place for feed in read(f"{geometry} | GE 0 | {feeds}").antenna.feeds]
    ours = [(*gap.wire.point_at(gap.at), gap.width, gap.wire.radius, int(gap.wire.name.split()[1])) for gap in gaps]
    np.testing.assert_allclose(ours, rows[:, [1, 2, 3, 4, 7, 11]], atol=1e-4)
    up, around = np.radians(rows[:, 5:7].T)
    along = np.array([gap.wire.point_at(gap.at + 1e-6) - gap.wire.point_at(gap.at) for gap in gaps])
    theirs = np.stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], -1)
    np.testing.assert_allclose(along / np.linalg.norm(along, axis=1)[:, None], theirs, atol=1e-4)


@pytest.mark.parametrize("last", ["0", "1"])
def test_the_two_layouts_of_a_helix_agree(last):
    nec2, nec4 = shape("GH 1 50 .2 1 .1 .1 .1 .1 .001"), shape(f"GH 1 50 5 1 .1 .1 .001 .001 {last}")
    np.testing.assert_allclose(nec4.antenna.wires[0].points, nec2.antenna.wires[0].points, atol=1e-12)
    assert nec4.antenna.wires[0].radius == 0.001
    assert noted(nec4, "NEC-4's layout")


@pytest.mark.parametrize(("x", "y", "warned"), [(0.1, 0, True), (0, 0.1, False)])
def test_a_left_handed_helix_starts_where_a_wire_meets_it(x, y, warned):
    model = shape(f"GH 1 20 .4 -1 .1 .1 .1 .1 .001 | GW 2 1 0 0 0 {x} {y} 0 .001")
    points = model.antenna.wires[0].points
    assert points[0] == (x, y, 0)
    assert np.cross(points[0], points[1])[2] < 0 < points[1][2]
    assert noted(model, "starts on the x axis") == warned


def test_a_helix_in_millimetres_may_have_a_wire_radius_of_one():
    assert shape("GH 1 50 20 100 50 50 10 10 1").antenna.wires[0].radius == 1


@pytest.mark.parametrize(
    ("card", "radii"),
    [
        ("GH 1 16 .15 0 .1 .1 .4 .4 .001", (0.1, 0.25, 0.4)),
        ("GH 1 16 2 0 .1 .4 .001 .001 1", (0.1, 0.25, 0.4)),
        ("GH 1 16 2 0 .1 .4 .001 .001 0", (0.1, 0.2, 0.4)),
    ],
)
def test_flat_spirals(card, radii):
    np.testing.assert_allclose(shape(card).antenna.wires[0].points[::8], [(r, 0, 0) for r in radii], atol=1e-12)


def test_nec4_tapers_give_the_stated_segments():
    def lengths(taper):
        return np.diff(np.array(shape(f"GW 1 4 0 0 0 0 0 15 0 | {taper}").antenna.wires[0].points)[:, 2])

    assert lengths("GC 1 0 0 .001 .001 1") == pytest.approx([1, 2, 4, 8])
    assert lengths("GC 2 0 0 .001 .001 10 5") == pytest.approx([10, 5])


@pytest.mark.parametrize("given", ["1 1 1", "2 1 0.543081", "3 2.350402"])
def test_a_catenary_is_the_cosh_curve(given):
    points = np.array(shape(f"CW 1 10 -1 0 1.543081 1 0 1.543081 .001 {given}").antenna.wires[0].points)
    np.testing.assert_allclose(points[:, 2], np.cosh(points[:, 0]), atol=1e-5)
    np.testing.assert_allclose(np.diff(np.sinh(points[:, 0])), 0.23504, atol=1e-5)


def test_a_sloping_catenary():
    points = np.array(shape("CW 1 10 0 0 1 0 2 3.762196 .001 1 1 1.543081").antenna.wires[0].points)
    np.testing.assert_allclose(points[:, 2], np.cosh(points[:, 1]), atol=1e-5)


@pytest.mark.parametrize(
    ("tags", "moved"), [("2", [0, 1, 1, 1]), ("002.003", [0, 1, 1, 0]), ("2 1 2 4", [0, 1, 0, 0]), ("0", [1] * 4)]
)
def test_ranges_of_a_move(tags, moved):
    assert [wire.start[1] for wire in shape(f"{ROW} | GM 0 0 0 0 0 0 1 0 {tags}").antenna.wires] == moved


def test_a_copy_of_part_of_a_wire():
    copies = shape(f"{ROW} | GM 10 1 0 0 0 0 1 0 2 4 3 2").antenna.wires[-2:]
    assert [wire.points for wire in copies] == [((2, 1, 0.75), (2, 1, 1)), ((3, 1, 0), (3, 1, 0.5))]


def test_scaling_a_range_of_tags():
    model = shape(f"{ROW} | GS 2 3 1.5")
    assert [wire.length for wire in model.antenna.wires] == [1, 1.5, 1.5, 1]
    assert noted(model, "only tags 2 to 3")


def test_a_wire_of_no_segments_is_left_out():
    model = shape(f"{ROW} | GW 9 0 0 0 0 0 0 1 .001")
    assert len(model.antenna.wires) == 4
    assert noted(model, "line 5, GW: a wire of no segments")


def test_segments_run_on_across_the_wires_of_one_tag():
    model = read("GW 7 2 0 0 0 0 0 1 .001 | GW 1 1 1 0 0 1 0 1 .001 | GW 7 4 2 0 0 2 0 1 .001 | EX 0 7 3 0 1")
    feed = model.antenna.feeds[0]
    assert (feed.name, feed.place) == ("7:3", hw.Gap(model.antenna.wires[2], 0.125, 0.25))


@pytest.mark.parametrize(("offset", "joined"), [(0, True), (0.0009, True), (0.0011, False)])
@pytest.mark.parametrize("z", [4, 2])
def test_ends_join_within_a_thousandth_of_a_segment(z, offset, joined):
    mast, arm = shape(f"GW 1 4 0 0 0 0 0 4 1e-5 | GW 2 1 {offset} 0 {z} 1 0 {z} 1e-5").antenna.wires
    assert (arm.start in mast.points) == joined
    assert all(point[:2] == (0, 0) for point in mast.points)


def test_wires_join_only_at_segment_ends():
    for segments, shared in ((2, 1), (3, 0)):
        antenna = shape(f"GW 1 {segments} -1 0 0 1 0 0 .001 | GW 2 2 0 -1 0 0 1 0 .001").antenna
        assert len(set(antenna.wires[0].points) & set(antenna.wires[1].points)) == shared
        assert antenna.join == "points"


def test_rings_close():
    for card in ("GA 1 7 1 10 370 .001", "GH 1 7 1e-300 1e-300 1 1 1 1 .001"):
        wire = shape(card).antenna.wires[0]
        assert wire.start == wire.end


def test_a_short_feed_wire_between_long_segments_survives():
    deck = "GW 1 1 -40 0 0 -.01 0 0 .001 | GW 2 1 -.01 0 0 .01 0 0 .001 | GW 3 1 .01 0 0 40 0 0 .001"
    assert [wire.length for wire in shape(deck).antenna.wires] == pytest.approx([39.99, 0.02, 39.99])


def test_joining_agrees_with_a_search_of_all_pairs():
    rng = np.random.default_rng(5)
    corners = rng.uniform(0, 10, (60, 3))
    ends = np.array([corners[pair] for pair in (rng.choice(60, 2, replace=False) for _ in range(300))])
    blurred = ends + rng.uniform(-1e-5, 1e-5, ends.shape)
    deck = " | ".join(f"GW 1 1 {' '.join(map(str, pair.ravel()))} 1e-6" for pair in blurred)
    found = np.array([wire.points for wire in shape(deck).antenna.wires])
    same = [(points.reshape(-1, 1, 3) == points.reshape(1, -1, 3)).all(-1) for points in (ends, found)]
    assert (same[0] == same[1]).all()


@pytest.mark.parametrize(("flag", "z", "settled"), [(1, 5e-4, 0), (1, -5e-4, 0), (1, 2e-3, 2e-3), (-1, 5e-4, 5e-4)])
def test_ends_near_the_ground(flag, z, settled):
    assert read(f"GW 1 5 0 0 {z} 0 0 5 1e-4 | GE {flag} | GN 1").antenna.wires[0].start[2] == settled


def test_radials_just_above_the_soil_stay_there():
    model = read(
        f"GW 1 2 0 0 .002 9 0 .002 .001 | GW 2 2 0 0 .002 0 0 9 .001 | GE 1 | GN 2 0 0 0 13 .005 | {SWEEP}"
    )
    assert [wire.start[2] for wire in model.antenna.wires] == [0.002, 0.002]


def test_a_tapered_wire_is_a_chain_of_wires():
    wires = shape("GW 1 3 0 0 0 0 0 3 0 | GC 0 0 1 .004 .001").antenna.wires
    assert [wire.radius for wire in wires] == pytest.approx([0.004, 0.002, 0.001])
    assert all(a.end == b.start for a, b in pairwise(wires))
