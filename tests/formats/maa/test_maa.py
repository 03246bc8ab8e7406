"""MMANA files, each of our own writing. At 14.99 MHz MMANA's wavelength is 20 m, so λ/400 is 0.05 m."""

import cmath
import math
import random

import numpy as np
import pytest

import halfwave as hw
from halfwave.formats._load import load_text

ENGLISH = ("***Wires***", "***Source***", "***Load***", "***Segmentation***", "***G/H/M/R/AzEl/X***")
RUSSIAN = ("* Провода *", "*** Источ. ***", "*** Нагрузка ***", "*** Автосегм ***", "*G/H/M/R/AzEl/X*")
JAPANESE = ("*** ﾜｲﾔ ***", "*** 給電点 ***", "*** 集中定数 ***", "*** 自動分割 ***", "*** 計算環境 ***")
DIPOLE = "0, -5, 0, 0, 5, 0, 0.001, -1"
LEFT, RIGHT = "0, -5, 0, 0, 0, 0, 0.001, -1", "0, 0, 0, 0, 5, 0, 0.001, -1"
MAST = "0, 0, 0, 0, 0, 5, 0.001, -1"


def maa(
    wires=(DIPOLE,),
    sources=("w1c, 0, 1",),
    loads=(),
    *,
    title="Test",
    megahertz=14.99,
    stack="",
    loads_on=1,
    segmentation="400, 40, 2.0, 1",
    around="0, 0.0, 0, 50.0, 120, 60, 0.0",
    tail=(),
    headers=ENGLISH,
):
    blocks = [
        [f"{len(wires)}{stack}", *wires],
        [f"{len(sources)}, 1", *sources],
        [f"{len(loads)}, {loads_on}", *loads],
        [segmentation],
        [around],
    ]
    rows = [row for header, block in zip(headers, blocks, strict=True) for row in (header, *block)]
    return "\r\n".join([title, "*", str(megahertz), *(row.replace(", ", ",\t") for row in rows), *tail, ""])


def read(*arguments, **options):
    return load_text(maa(*arguments, **options))


def centre(gap):
    return gap.wire.point_at(gap.at).tolist()


def test_a_dipole_is_the_same_antenna_as_in_python():
    model = read(around="1, 10, 0, 75, 120, 60, 0")
    wire = hw.Wire((0, -5, 10), (0, 5, 10), 0.001)
    twin = hw.Antenna([wire], [hw.Feed(wire, width=0.5)], ground=hw.PERFECT_GROUND, z0=75)
    ours, theirs = hw.solve(model.antenna, model.frequencies[0]), hw.solve(twin, 14.99e6)
    assert (ours.impedance, ours.swr) == pytest.approx((theirs.impedance, theirs.swr), rel=0.01)
    assert (model.comments, model.warnings, model.antenna.feeds[0].name) == ("Test", (), "w1c")


@pytest.mark.parametrize(
    ("headers", "title", "encoding"),
    [
        (RUSSIAN, "Диполь на двадцать метров", "cp1251"),
        (JAPANESE, "半波長ダイポール", "cp932"),
        (ENGLISH, "", "ascii"),
        (ENGLISH, "14.1", "utf-8-sig"),
        (ENGLISH, "GW 1 dipole", "utf-16"),
    ],
)
def test_language_title_and_encoding_change_nothing(tmp_path, headers, title, encoding):
    path = tmp_path / "named_wrongly.nec"
    path.write_bytes(maa(headers=headers, title=title).encode(encoding))
    model = hw.load(path)
    assert (model.cases, model.comments) == (read().cases, title)


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("\r\n", "\n"),
        lambda text: text.replace("\r\n", "\r"),
        lambda text: text.replace(",\t", ","),
        lambda text: text.replace(",\t", " "),
        lambda text: text.replace(",\t", ";"),
        lambda text: text.rstrip() + ",\x1a",
        str.upper,
    ],
)
def test_the_way_a_file_is_saved_changes_nothing(edit):
    assert load_text(edit(maa())).cases == read().cases


@pytest.mark.parametrize(
    "text",
    ["\r\n" + maa().replace("\r\n", "\r\n\r\n"), maa().removeprefix("Test\r\n"), maa().replace("*\r\n14", "14")],
)
def test_blank_lines_and_a_lost_title_or_star_change_only_line_numbers(text):
    model = load_text(text)
    assert (model.frequencies[0], model.antenna.wires[0].points) == (14.99e6, ((0, -5, 0), (0, 5, 0)))


def test_the_comment_is_free_text():
    model = read(tail=["###Comment###", "* a bullet", "GW 1 5 0 0 0 0 0 1 .001"])
    assert (model.cases, model.comments) == (read().cases, "Test\n* a bullet\nGW 1 5 0 0 0 0 0 1 .001")


# With 400, 40, 2.0, 1 the joints are 0.05, 0.15, 0.35 and 0.75 m from each end; 16 equal segments fill the rest.
@pytest.mark.parametrize(
    ("pulse", "y", "width"),
    [
        ("w1c", 0, 8.5 / 16),
        ("W1C+2", 8.5 / 8, 8.5 / 16),
        ("w1c2", 8.5 / 8, 8.5 / 16),
        ("w1c-2", -8.5 / 8, 8.5 / 16),
        ("w1b", -4.95, 0.05),
        ("w1b2", -4.65, 0.2),
        ("w1e", 4.95, 0.05),
        ("w1e1", 4.95, 0.05),
        ("w1e2", 4.85, 0.1),
        ("4", -4.25, 0.4),
    ],
)
def test_pulses_of_a_tapered_wire(pulse, y, width):
    gap = read(sources=[f"{pulse}, 0, 1"]).antenna.feeds[0].place
    assert (centre(gap)[1], gap.width) == pytest.approx((y, width))


@pytest.mark.parametrize(
    ("seg", "segmentation", "first", "last"),
    [
        ("4", "400, 40, 2.0", 2.5, 2.5),
        ("0", "400, 39, 2.0", 10 / 18, 10 / 18),
        ("-2", "400, 40, 2.0", 0.05, 9.25 / 18),
        ("-3", "400, 40, 2.0", 9.25 / 18, 0.05),
        ("-200", "400, 40, 2.0", 0.1, 0.1),
        ("1000,60", "400, 40, 2.0", 0.02, 0.02),
        ("-1", "800, 80, 2.0, 2", 0.025, 0.025),
    ],
)
def test_each_kind_of_segmentation_moves_the_outer_pulses(seg, segmentation, first, last):
    model = read([f"0, 0, 0, 0, 10, 0, 0.001, {seg}"], ["w1b, 0, 1", "w1e1, 0, 1"], segmentation=segmentation)
    assert [centre(feed.place)[1] for feed in model.antenna.feeds] == pytest.approx([first, 10 - last])


def test_a_wire_too_short_to_taper_is_cut_evenly():
    assert read(["0, 0, 0, 0, 0.21, 0, 0.001, -1"], ["w1b, 0, 1"]).antenna.feeds[0].place.at == 0.25


@pytest.mark.parametrize(
    ("pulse", "y"), [("w2b", 0), ("w1e", 0), ("w1e1", -0.05), ("w2b1", 0.05), ("w2b-1", -0.05)]
)
def test_a_joint_belongs_to_the_later_wire(pulse, y):
    assert centre(read([LEFT, RIGHT], [f"{pulse}, 0, 1"]).antenna.feeds[0].place)[1] == pytest.approx(y)


def test_a_feed_at_a_joint_is_a_centre_feed():
    split, whole = read([LEFT, RIGHT], ["w2b, 0, 1"]), read([DIPOLE.replace("-1", "200")])
    assert hw.solve(split.antenna, 15e6).impedance == pytest.approx(hw.solve(whole.antenna, 15e6).impedance, 0.01)


def test_a_grounded_vertical_is_half_of_its_dipole():
    vertical = read([MAST], ["w1b, 0, 1"], around="1, 0.0")
    dipole = read([LEFT, RIGHT], ["w2b, 0, 1"])
    half = hw.solve(dipole.antenna, 15e6).impedance / 2
    assert hw.solve(vertical.antenna, 15e6).impedance == pytest.approx(half, 0.01)


def test_at_a_branch_a_pulse_is_in_series_with_its_own_wire():
    model = read([LEFT, RIGHT, MAST], ["w3b, 0, 1"], ["w1e, 1, 5, 0"])
    feed, load = model.antenna.feeds[0].place, model.antenna.loads[0].place
    assert (*centre(feed), feed.width) == pytest.approx((0, 0, 0.0125, 0.025))
    assert centre(load) == pytest.approx([0, -0.05, 0])
    assert "in series with wire 1" in model.warnings[0]


def test_gaps_on_every_pulse_do_not_overlap():
    from halfwave.solver.geometry._layout import Layout

    wires = [MAST, "0, 0, 5, 0, 3, 5, 0.001, 2", "0, 0, 5, 2, 0, 5, 0.001, -3", "0, 3, 5, 0, 3, 4.9, 0.002, -1"]
    with pytest.raises(hw.HalfwaveError, match="pulses 1 to 25, got pulse 26"):
        read(wires, ["26, 0, 1"], around="1, 0")
    layout = Layout(read(wires, [f"{n}, 0, 1" for n in range(1, 26)], around="1, 0").antenna)
    assert layout.gap_count == 25
    assert np.count_nonzero(layout.gap_fields, axis=0).max() == 1


def test_ends_join_through_rounding_but_not_to_the_middle_of_a_wire():
    first, second = read([LEFT, "1e-16, 0.000004, 0, 0, 5, 0, 0.001, -1"]).antenna.wires
    assert first.end == second.start
    with pytest.warns(hw.HalfwaveWarning, match="not joined"):
        hw.solve(read([DIPOLE, MAST]).antenna, 15e6)


def test_phase_comes_before_voltage():
    feeds = read(sources=["w1c, 90, 2", "w1c3, 0, 0"]).antenna.feeds
    assert [feed.voltage for feed in feeds] == pytest.approx([2j])


OMEGA = 2 * math.pi * 14.99e6
COIL = OMEGA * 2e-6 * (1j + 1 / 200)


@pytest.mark.parametrize(
    ("row", "ohms"),
    [
        ("0, 2.0, 0.0, 200.0", COIL),
        ("0, 2.0, 0.0, 0.0", COIL.imag * 1j),
        ("0, 0.0, 50.0, 100.0", (0.01 - 1j) / (OMEGA * 50e-12)),
        ("0, 2.0, 50.0, 200.0", 1 / (1 / COIL + 1j * OMEGA * 50e-12)),
        ("1, 12.0, -34.0", 12 - 34j),
        ("2, 100.0, 1.0, 0.0, 1e-8", 1 / (1 / 100 + 1j * OMEGA * 1e-10)),
    ],
)
def test_a_load_at_the_feed_adds_its_impedance(row, ohms):
    bare, loaded = (hw.solve(read(loads=loads).antenna, 14.99e6).impedance for loads in ([], [f"w1c, {row}"]))
    assert loaded - bare == pytest.approx(ohms, abs=0.01 * abs(bare) + 0.005 * abs(ohms))


def test_loads_that_are_switched_off_are_not_even_placed():
    model = read(loads=["w13c, 1, 50, 0"], loads_on=0)
    assert model.antenna.loads == ()
    assert "switched off" in model.warnings[0]


def test_a_cyrillic_letter_in_a_pulse():
    model = read(sources=["w1\N{CYRILLIC SMALL LETTER ES}, 0, 1"])
    assert model.cases == read().cases
    assert "Cyrillic" in model.warnings[0]


def test_an_insulator_is_left_out_but_keeps_its_number():
    model = read(["0, 5, 0, 0, 6, 0, 0.0, -1", DIPOLE], ["w2c, 0, 1"])
    assert [wire.name for wire in model.antenna.wires] == ["wire 2 (line 7)"]


@pytest.mark.parametrize(
    ("kind", "ends", "millimetres"),
    [(0, [-2.5, -1, 1, 2.5, 5], [10, 12, 15, 12, 10]), (1, [-3, -1.5, 5], [15, 12, 10])],
)
@pytest.mark.parametrize("ramps", [0, 2])
def test_taper_tables(kind, ends, millimetres, ramps):
    table = ["$$$Taper wire set$$$", "1", f"-0.001, {kind + ramps}, 2.0, 0.015, 1.5, 0.012, 99999.9, 0.01"]
    antenna = read([DIPOLE.replace("0.001", "-0.001")], tail=table).antenna
    assert [wire.end[1] for wire in antenna.wires] == pytest.approx(ends)
    assert [wire.radius * 1e3 for wire in antenna.wires] == pytest.approx(millimetres)
    if kind == 0:
        assert centre(antenna.feeds[0].place) == pytest.approx([0, 0, 0], abs=1e-12)


def test_a_short_wire_cuts_its_taper_short():
    table = ["$$$", "1", "-0.002, 0, 2.0, 0.015, 1.5, 0.012, 99999.9, 0.01"]
    wires = read(["0, -2.5, 0, 0, 2.5, 0, -0.002, -1", "1, -1, 0, 1, 1, 0, -0.002, 0"], tail=table).antenna.wires
    assert [(wire.length, wire.radius) for wire in wires] == [(1.5, 0.012), (2, 0.015), (1.5, 0.012), (2, 0.015)]


@pytest.mark.parametrize(("mode", "heights"), [(0, (17, 23)), (1, (20, 26)), (2, (14, 20))])
def test_a_stack_repeats_wires_sources_and_loads(mode, heights):
    antenna = read(loads=["w1c, 1, 5, 0"], stack=f", 2, 2, 12.0, 6.0, {mode}", around="1, 20").antenna
    expected = [[0, y, z] for y in (-6, 6) for z in heights]
    for parts in (antenna.feeds, antenna.loads):
        assert np.allclose(sorted(centre(part.place) for part in parts), expected)
    assert {feed.voltage for feed in antenna.feeds} == {0.25}
    assert len({feed.name for feed in antenna.feeds}) == 4


def test_real_ground_names_its_soil_and_leaves_the_impedance_perfect():
    real, perfect = read(around="2, 10"), read(around="1, 10")
    assert "average soil (εr 13, 5 mS/m)" in real.warnings[0]
    over_soil, over_metal = (hw.solve(model.antenna, 15e6) for model in (real, perfect))
    assert over_soil.impedance == pytest.approx(over_metal.impedance)
    assert over_soil.peak_gain_dbi < over_metal.peak_gain_dbi - 0.5


@pytest.mark.parametrize(
    ("code", "resistivity", "permeability"), [(1, 1.8e-8, 1), (4, 2.8e-8, 1), (5, 9.4e-8, 150)]
)
def test_materials(code, resistivity, permeability):
    assert read(around=f"0, 0, {code},").antenna.wires[0].material == hw.Material(1 / resistivity, permeability)


def test_no_frequency_and_a_reference_reactance_are_noted():
    model = read([MAST], ["w1b, 0, 1"], megahertz=0.0, around="1, 0, 0, 50, 120, 60, 25")
    assert model.frequencies.tolist() == [15e6]
    assert ["25 Ω" in model.warnings[0], "15 MHz was assumed" in model.warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (maa(megahertz="14,1"), "line 3, frequency: .*decimals with a point"),
        (maa([DIPOLE.replace("0.001", "0,001")]), "line 6, wire 1: .*decimals with a point"),
        (maa(["0, 0, 0, 0, 0, 0, 0.001, -1"]), "line 6, wire 1: a wire's length must be positive"),
        (maa([DIPOLE.replace("-5", "nan")]), "line 6, wire 1: expected x1"),
        (maa([DIPOLE.replace("0.001", "-0.001")]), "line 6, wire 1: a negative radius must be a key"),
        (maa(sources=["w2c, 0, 1"]), "line 9, source 1: the file has wires 1 to 1, got w2c"),
        (maa(sources=["w1c99, 0, 1"]), "line 9, source 1: the model has pulses 1 to 23"),
        (maa(sources=["w1c, 0, 1", "12, 0, 1"]), "line 10, source 2: a pulse takes one source"),
        (maa(sources=["v1c, 0, 1"]), "line 9, source 1: the pulse must be"),
        (maa(loads=["w1c, 3, 1, 1"]), "line 12, load 1: the type of a load"),
        (maa(segmentation="400, 0, 2.0"), "line 13, segmentation: DM2 must be from"),
        (maa(around="0, 0, 7"), "line 15, .*material must be from 0 to 6"),
        (maa([MAST], around="1, -1"), r"wire 1 \(line 6\): buried wires"),
        (maa(stack=", 1000, 1000, 1, 1, 0"), "line 5, .*after stacking"),
        (maa().partition("***Load")[0], "line 9: the file ends here, before its number of loads"),
    ],
)
def test_refusals_name_the_line_and_the_rule(text, complaint):
    with pytest.raises(hw.HalfwaveError, match=complaint):
        load_text(text)


def test_any_damage_gives_a_model_or_our_own_error():
    table = ["$$$", "1", "-0.001, 2, 2.0, 0.015, 1.5, 0.012, 99999.9, 0.01"]
    wires = [LEFT, RIGHT.replace("0.001", "-0.001"), MAST]
    loads = ["w3b1, 0, 2, 50, 200", "w1e, 2, 1, 1, 1e-6, 0"]
    text = maa(wires, ["w2b, 0, 1"], loads, stack=", 2, 1, 30, 0, 0", around="2, 10, 1, 50", tail=table)
    pieces = text.replace("\r\n", "\t\r\n\t").split("\t")
    damage = [
        "0,",
        "-1,",
        "1,",
        "1e300,",
        "-1e300,",
        "1e-300,",
        "1e9,",
        "1e-9,",
        "0.5,",
        "-7,",
        "",
        "\r\n",
        "w3e,",
        "9,",
    ]
    generator, outcomes = random.Random(5), set()
    for _ in range(1500):
        broken = list(pieces)
        for _ in range(generator.randint(1, 3)):
            broken[generator.randrange(len(broken))] = generator.choice(damage)
        try:
            outcomes.add(all(cmath.isfinite(feed.voltage) for feed in load_text("\t".join(broken)).antenna.feeds))
        except hw.HalfwaveError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def codes(model):
    return [found.code for found in model.diagnostics]


def tapered(*rows):
    return read([DIPOLE.replace("0.001", "-0.001")], tail=["$$$", str(len(rows)), *rows])


@pytest.mark.parametrize(
    ("rows", "radii", "code"),
    [
        (["-0.001, 1, 2, 0.02, 99, 0.015", "-0.001, 1, 2, 0.002, 99, 0.001"], [0.02, 0.015], "taper-key-repeated"),
        (["-0.001, 1, 2, 0.01, 1, 0, 1, 0.008, 99, 0"], [0.01, 0.01, 0.008, 0.008], None),
        (["-0.001, 1, 2, 0.01, 99"], [0.01, 0.01], "assumed-tube-radius"),
        (["-0.001, 1, 2, 0, 99, 0.002"], [0.0008, 0.002], "assumed-tube-radius"),
        (["-0.001, 0,"], [0.007], "assumed-tube-radius"),
        (["-0.001, 1, 99, 0.01", ""], [0.01], None),
        (["-0.001, 1, 99, 0.01", "0.0, 0,"], [0.01], None),
    ],
)
def test_odd_taper_rows_are_read_as_mmana_reads_them(rows, radii, code):
    model = tapered(*rows)
    assert [wire.radius for wire in model.antenna.wires] == radii
    assert codes(model) == ([code] if code else [])


def test_the_taper_table_is_found_behind_stray_text():
    model = read([DIPOLE.replace("0.001", "-0.001")], tail=["stray", "$$$", "1", "-0.001, 1, 99, 0.01"])
    assert (model.antenna.wires[0].radius, codes(model)) == (0.01, ["unknown-block"])


@pytest.mark.parametrize(("growth", "used"), [(4, 2), (1, 2), (0, 2), (3, 3)])
def test_a_growth_outside_mmanas_range_is_2(growth, used):
    model = read(sources=["w1b1, 0, 1"], segmentation=f"400, 40, {growth}, 1")
    assert centre(model.antenna.feeds[0].place)[1] == pytest.approx(-5 + 0.05 * (1 + used))
    assert codes(model) == ["segment-growth-replaced"] * (growth != used)


@pytest.mark.parametrize(("counts", "wires"), [("0, 2", 1), ("3, 0", 1), ("-2, 1", 2)])
def test_odd_stack_counts(counts, wires):
    model = read(stack=f", {counts}, 12, 8, 0")
    assert (len(model.antenna.wires), codes(model)) == (wires, ["stack-count"])


def test_the_closing_lines_may_be_missing():
    without_ground, without_both = (load_text(maa().partition(header)[0]) for header in ("***G/H", "***Seg"))
    assert without_ground.antenna == without_both.antenna == read().antenna
    assert codes(without_both) == ["assumed-free-space", "assumed-segmentation"]


@pytest.mark.parametrize(
    ("values", "ohms"),
    [
        ("-2, 0, 200", -COIL),
        ("0, -50, 100", (1j - 0.01) / (OMEGA * 50e-12)),
        ("-2, 50, 200", 1 / (-1 / COIL + 1j * OMEGA * 50e-12)),
        (", 50, 100", (0.01 - 1j) / (OMEGA * 50e-12)),
    ],
)
def test_negative_and_empty_values_of_a_load(values, ohms):
    (load,) = read(loads=[f"w1c, 0, {values}"]).antenna.loads
    assert load.impedance(14.99e6) == pytest.approx(ohms)


def test_loads_without_their_flag_are_off():
    model = read(loads=["w1c, 1, 50, 0"], loads_on="")
    assert (model.antenna.loads, codes(model)) == ((), ["loads-switched-off"])
