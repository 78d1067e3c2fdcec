import dataclasses

import pytest

from pixelwire.datasheets import InputError, Lane, Matrix, Rig, load_part, load_rig, solve_rig
from pixelwire.datasheets.channels import order_name, parse_order
from tests.conftest import ROOT
from tests.rigs import MIXED, rig_of, text_of
from tests.sheets import KINGBRIGHT

STORED = ROOT / "tests/promises/rigs/format-1.toml"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "rig.toml").write_bytes(text.encode(encoding))
    return load_rig(tmp_path / "rig.toml")


def test_a_stored_rig_of_format_1_opens_whole():
    lanes = load_rig(STORED).lanes
    assert list(map(str, lanes)) == [
        "30 pixels of ws2812b, GRB",
        "60 pixels of sk6812rgbw, RGBW, reversed, after 1 skipped, white from RGB",
        "32 pixels of ws2812b + ws2811-v1.4, GRB, as 8x4, resting high",
    ]
    assert [lane.pin for lane in lanes] == [None, "pmod_0:2", "4"] and lanes[2].matrix.straight


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_rig_reads_the_same_however_it_was_typed(tmp_path, encoding):
    text = text_of(MIXED).replace("lane]", "Lane]").replace("pixels = 3", "PIXELS\xa0= ' 3'")
    text = "# café\r\n" + text.replace("true", '"True"').replace("extract", "Extract")
    assert load(tmp_path, text.replace("ws2812b", "WS2812B"), encoding) == rig_of(tmp_path, MIXED)


def test_a_lane_s_matrix_outranks_the_usual_length(tmp_path):
    rig = load(tmp_path, 'part = "ws2812b"\npixels = 30\n[[lane]]\nmatrix = "2x2"\n[[lane]]')
    assert [lane.pixels for lane in rig.lanes] == [4, 30]


def test_an_inverting_shifter_makes_an_inverted_part_rest_low(tmp_path):
    [lane] = rig_of(tmp_path, [{"part": "tm1814", "pixels": 1, "invert": True}]).lanes
    assert not lane.part.inverted


def test_skipped_leds_draw_their_idle_current(tmp_path):
    rig = rig_of(tmp_path, [{"part": KINGBRIGHT, "pixels": 1, "skip": 4}])
    assert rig.current_ma() == 3 * 12 + 5 * 0.5


def test_a_part_file_is_found_beside_its_rig(tmp_path):
    (tmp_path / "mine.toml").write_text((ROOT / "datasheets/catalogue/apa106.toml").read_text())
    rig = load(tmp_path, '[[lane]]\npart = "mine.toml"\npixels = 1')
    assert rig.lanes[0].part == load_part("apa106")


@pytest.mark.parametrize(
    ("lane", "message"),
    [
        ("pixles = 3", 'unknown key "pixles". Did you mean pixels'),
        ("", "pixels is missing"),
        ("pixels = 0", "pixels must be"),
        ("pixels = 1.5", "pixels: .* not a whole number"),
        ("pixels = 1\nskip = -1", "skip: "),
        ('pixels = 1\npart = "ws2821b"', "part: there is no part"),
        ('pixels = 1\norder = "RGBW"', "order: ws2812b has 3 channels"),
        ('pixels = 1\nwhite = "extract"', "white: ws2812b is GRB"),
        ('pixels = 1\nreverse = "maybe"', "reverse: .* true or false"),
        ('pixels = 5\nmatrix = "2x2"', "matrix: 2x2 has 4"),
        ("pixels = 1\nstraight = true", "straight: "),
        ("pixels = 1\npin = 4", "pin: lane 0 has 4 too"),
    ],
)
def test_a_mistake_names_the_lane_and_the_key(tmp_path, lane, message):
    with pytest.raises(InputError, match=f"rig.toml: lane 1: {message}"):
        load(tmp_path, f'part = "ws2812b"\n[[lane]]\npixels = 1\npin = 4\n[[lane]]\n{lane}')


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "no lane"), ("lane = 3", "no lane"), ("format = 2", "Upgrade"), ("[[lane]", "TOML")],
)
def test_a_file_that_is_no_rig(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


@pytest.mark.parametrize(
    ("parts", "banks"),
    [
        ("ws2812b:3 ws2812b:9 ws2811-400khz:1 ws2812b-2013:2", [(0, 1, 3), (2,)]),
        ("sk6812-2015:3 sk6812rgbw:9", [(0, 1)]),
        ("ws2812b-v6:1 ws2816b:1", [(0,), (1,)]),
        ("sm16803pb:1 sm16803pb:2 sm16803pb:1", [(0, 2), (1,)]),
        ("tm1814:1 tm1814:2", [(0,), (1,)]),
    ],
)
def test_lanes_share_a_timer_where_they_can(tmp_path, parts, banks):
    words = (word.split(":") for word in parts.split())
    rig = rig_of(tmp_path, [{"part": name, "pixels": int(pixels)} for name, pixels in words])
    assert [bank.numbers for bank in solve_rig(rig, 12e6).banks] == banks


def test_lanes_keep_their_own_timers_if_sharing_would_lose_the_margin():
    rig = Rig.plain(load_part("ws2812b-v5"), pixels=1, lanes=2)
    assert [len(solve_rig(rig, 12e6, margin_ns=ns).banks) for ns in (0, 40)] == [1, 2]


def test_parts_whose_windows_only_touch_get_a_timer_each(tmp_path):
    timing = solve_rig(rig_of(tmp_path, MIXED[:2]), 12e6)
    assert len(timing.banks) == 2 and timing.margin_ns > 40


def test_a_lane_takes_a_matrix_from_python():
    part = load_part("ws2812b")
    assert "as 2x3" in str(Lane(part=part, pixels=6, matrix=Matrix(2, 3, straight=True)))
    assert Lane(part=part, pixels=6, matrix="2x3").matrix == Matrix(2, 3)
    with pytest.raises(TypeError, match=r"\(width, height\)"):
        Lane(part=part, pixels=6, matrix=6)


def test_a_part_with_commands_shares_no_timer_with_one_that_has_none():
    part = load_part("tm1829")
    parts = part, dataclasses.replace(part, max_first_level=None)
    assert len(solve_rig(Rig([Lane(part=each, pixels=1) for each in parts]), 12e6).banks) == 2


def test_a_lane_that_the_clock_cannot_serve_is_named(tmp_path):
    lanes = [{"part": name, "pixels": 1} for name in ("ws2811-400khz", "cc-5050-vgb-m-f-n1")]
    with pytest.raises(InputError, match="lane 1: 6 MHz cannot meet"):
        solve_rig(rig_of(tmp_path, lanes), 6e6)


@pytest.mark.parametrize(
    ("typed", "name"),
    [("GRB CW WW X", "GRBW1W2X"), ("rgb,ww,cw", "RGBW2W1"), ("RGBWW", "RGBW1W2"), ("w", "W"),
     ("RGBW--", "RGBWXX"), ("WWA", "W1W2A"), ("WWW", "W1W2W3")],
)  # fmt: skip
def test_channels_as_people_write_them(typed, name):
    assert order_name(parse_order(typed)) == name and parse_order(name) == parse_order(typed)


def test_a_rig_with_both_spellings_of_lane_is_told_which_to_use(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text('part = "ws2812b"\npixels = 3\n[[lane]]\n[[lanes]]\n')
    with pytest.raises(InputError, match=r"Write \[\[lane\]\] above each strip"):
        load_rig(path)
