import zipfile

import numpy as np
import pytest
from amaranth.sim import Simulator

from pixelwire.datasheets import InputError, load_part, solve
from pixelwire.gateware import Transmitter
from pixelwire.sim import check, read_capture
from pixelwire.sim.captures import source
from pixelwire.sim.captures.channels import choose_channel
from tests.recorders import saleae, sample, session
from tests.sheets import KINGBRIGHT, SHEETS, encode
from tests.tools import call

FRAMES = [[0x800001, 0xC91234], [0x00FF00]]
RATE = 24_000_000
LEVELS = sample(encode(SHEETS[KINGBRIGHT], FRAMES), RATE)
EDGES = (np.flatnonzero(np.diff(LEVELS)) + 1).tolist()


def read(path, channel=None, **options):
    channels = read_capture(path, **options)
    return channels[choose_channel(channels, channel)]


def expect_frames(waveform, frames=FRAMES):
    result = check(waveform, load_part(KINGBRIGHT))
    assert (result.verdict, [list(f.pixels) for f in result.frames]) == ("pass", frames)


def expect_the_samples(waveform):
    assert waveform.sample_rate_hz == RATE
    assert np.diff(waveform.edges).tolist() == np.diff(EDGES).tolist()
    expect_frames(waveform)


def saved(tmp_path, content, encoding="utf-8"):
    path = tmp_path / "capture"
    path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    ("version", "unit", "probe"), [(1, 1, 8), (2, 1, 2), (2, 2, 11), (2, 4, 30)]
)
def test_sigrok_sessions(tmp_path, version, unit, probe):
    channels = {1: ("idle", LEVELS * 0), probe: ("100% data", LEVELS)}
    waveform = read(session(tmp_path / "a.sr", channels, RATE, version=version, unit=unit))
    assert (waveform.edges.tolist(), waveform.end) == (EDGES, len(LEVELS))
    expect_the_samples(waveform)


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize(
    "form", ["vcd", "csv", "csv:time=true", "csv:time=true:dedup=true:label=channel",
             "csv:time=true:header=false"],
)  # fmt: skip
def test_what_sigrok_exports(tmp_path, form):
    session(tmp_path / "a.sr", {1: ("D 0", LEVELS * 0), 2: ("LED data", LEVELS)}, RATE, chunk=10**6)
    path = saved(tmp_path, call("sigrok-cli", "-i", "a.sr", "-O", form, cwd=tmp_path))
    expect_the_samples(read(path, None if "header=false" in form else "led data"))


SALEAE = saleae(LEVELS, RATE)
SPREADSHEET = "My capture;;\r\n;;\r\n" + (
    SALEAE.replace(",", ";").replace(".", ",").replace("\n", "\r\n;;\r\n")
)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SALEAE, "utf-8"),
        (saleae(LEVELS, RATE, time=lambda s: f"{s - 0.00025:.9f}"), "utf-8-sig"),
        (
            saleae(LEVELS, RATE, time=lambda s: f"2024-05-01T23:59:{58.9997 + s:012.9f}+02:00"),
            "ascii",
        ),
        (
            saleae(
                LEVELS, RATE, time=lambda s: f"{s:.15f}", header="Time[s], Channel 0, Channel 1"
            ),
            "ascii",
        ),
        (saleae(LEVELS, RATE, time=lambda s: '"' + f"{s:.6E}".replace(".", ",") + '"'), "ascii"),
        (SPREADSHEET, "cp1252"),
        (saleae(LEVELS, RATE, time=lambda s: f"{12 + s:.10g}"), "ascii"),
        (SALEAE.replace(",", "\t"), "utf-16"),
    ],
    ids=["logic 2", "negative", "iso", "logic 1", "quoted", "semicolons", "rounded", "tabs"],
)
def test_saleae_csv_however_it_was_saved(tmp_path, text, encoding):
    expect_the_samples(read(saved(tmp_path, text, encoding)))
    expect_the_samples(read(tmp_path / "capture", "1"))


def test_sigrok_csv_saved_by_a_spreadsheet(tmp_path):
    head = '"; Channels (2/8): A"; B\n"; Samplerate: 24 MHz";\n;\nlogic;logic\n'
    expect_the_samples(read(saved(tmp_path, head + "".join(f"0;{n}\n" for n in LEVELS)), "B"))


def test_a_missing_rate_is_asked_for(tmp_path):
    path = saved(tmp_path, "logic\n" + "".join(f"{n}\n" for n in LEVELS))
    with pytest.raises(InputError, match="--sample-rate"):
        read(path)
    expect_the_samples(read(path, sample_rate="24MHz"))


def test_a_dump_from_amaranth(tmp_path):
    leds = Transmitter(solve(load_part(KINGBRIGHT), 12e6))

    async def testbench(ctx):
        ctx.set(leds.i.payload, {"color": {"r": 0xC9, "b": 1}, "last": 1})
        ctx.set(leds.i.valid, 1)
        await ctx.tick().repeat(7000)

    simulator = Simulator(leds)
    simulator.add_clock(1 / 12e6)
    simulator.add_testbench(testbench)
    with simulator.write_vcd(str(tmp_path / "a.vcd")):
        simulator.run()
    expect_frames(read(tmp_path / "a.vcd"), [[0xC90001]] * 2)


def bench(timescale, ns, ending=""):
    pulses = encode(SHEETS[KINGBRIGHT], FRAMES)
    steps = "".join(f"dout[5] = {level}; #(64'd{round(length * ns)});" for level, length in pulses)
    return f"""`timescale {timescale}/{timescale}
        module bench; reg [6:3] dout; initial begin
          $dumpfile("a.vcd"); $dumpvars; #70 dout = 4'bz; #70 {steps} {ending} $finish;
        end endmodule"""


@pytest.mark.needs("iverilog")
@pytest.mark.parametrize(("timescale", "ns"), [("100ns", 0.01), ("1ns", 1), ("10fs", 10**5)])
def test_a_dump_from_icarus_with_x_and_z_before_reset(tmp_path, timescale, ns):
    (tmp_path / "a.v").write_text(bench(timescale, ns))
    call("sh", "-c", "iverilog a.v && ./a.out", cwd=tmp_path)
    expect_frames(read(tmp_path / "a.vcd"))
    expect_frames(read(tmp_path / "a.vcd", "dout[5]"))


@pytest.mark.needs("iverilog")
def test_x_after_the_first_edge_fails(tmp_path):
    (tmp_path / "a.v").write_text(bench("1ns", 1, "dout[5] = 1'bx; #100;"))
    call("sh", "-c", "iverilog a.v && ./a.out", cwd=tmp_path)
    [finding] = check(read(tmp_path / "a.vcd"), load_part(KINGBRIGHT)).findings
    assert finding.kind == "undriven"


@pytest.mark.slow
@pytest.mark.needs("verilator", "c++")
def test_a_dump_from_verilator(tmp_path):
    (tmp_path / "a.v").write_text(bench("1ns", 1, "dout[3] = 1; #1;").replace("4'bz", "0"))
    call("verilator", "--binary", "--trace", "-Wno-fatal", "a.v", cwd=tmp_path)
    call("obj_dir/Va", cwd=tmp_path)
    expect_frames(read(tmp_path / "a.vcd"))


def test_several_strips_are_listed(tmp_path):
    channels = {1: ("left", LEVELS), 2: ("right", np.roll(LEVELS, 5)), 3: ("idle", LEVELS * 0)}
    path = session(tmp_path / "a.sr", channels, RATE)
    with pytest.raises(InputError, match=r"2 channels carry pixels: left, right\. Choose"):
        read(path)
    with pytest.raises(InputError, match="Did you mean right"):
        read(path, "rihgt")
    assert read(path, "RIGHT").edges[0] == EDGES[0] + 5


def test_a_clock_is_not_taken_for_pixels(tmp_path):
    clock = (np.arange(len(LEVELS)) // 12 % 2).astype(np.uint8)
    expect_frames(read(session(tmp_path / "a.sr", {1: ("a", clock), 2: ("b", LEVELS)}, RATE)))


VCD = "$timescale 1 ns $end $var wire 1 ! a $end $enddefinitions $end\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "is a picture"),
        (bytes(range(256)), "not a capture"),
        (b"<SALEAE>" + bytes(40), "Saleae binary export. In Logic, choose"),
        (b"\x0f\x0f:WFM#003" + bytes(40), "Tektronix waveform. Save .* as CSV"),
        (b"\x1f\x8b\x08" + bytes(40), "compressed. Unpack"),
        ('name,type,start_time\n"Async","data",0.1\n', "not a decoder's table"),
        ("Sample,A\n0,0\n7,1\n12,0\n", "counts samples.*--sample-rate"),
        (VCD + "#5 b1", 'truncated: it ends in "b1"'),
        (VCD + "#5 b12 !", 'line 2, "b12"'),
        (VCD + "#99999999999999999999", "line 2"),
        ("Dear diary,\ntoday I bought LEDs.", "no rows of samples"),
        ("Time [s],Channel 0\n", "no rows"),
        (SALEAE[:-3], "truncated or damaged at line 147"),
        ("Time [s],A\n0,0\n0.002,1\n0.001,0\n", "line 4 that is no later"),
        (SALEAE.replace("0.000000000", "#VALUE!"), 'line 2, "#VALUE!'),
        (VCD[:30], "truncated"),
        (VCD + "#500 1!\n#6", "truncated or damaged: #6 follows #500"),
        (VCD + "#5 ?!", "line 2"),
        (VCD[21:], r"no \$timescale"),
        (
            "$comment Acquisition with 1/8 channels at 24 MHz $end "
            + VCD.replace("1 ns", "1 s")
            + "#0 0! #320000000000 1!",
            "far longer than any capture",
        ),
        (VCD, "no samples"),
        ("Time (s),CH1\n0.1,3 V\n0.2,0 V\n", "has times, but no column of plain numbers"),
        (VCD + "#0 0! #99", "no channel carries pixels"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, content))


def test_a_damaged_session_is_refused(tmp_path):
    data = session(tmp_path / "a.sr", {1: ("a", LEVELS)}, RATE).read_bytes()
    for broken in (data[: len(data) // 2], data.replace(b"logic-1-2", b"other-1-2")):
        with pytest.raises(InputError, match="truncated or damaged"):
            read(saved(tmp_path, broken))
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as archive:
        archive.writestr("sheet", "")
    with pytest.raises(InputError, match="not a sigrok session"):
        read(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    ("name", "member", "advice"),
    [("a.dsl", "header", "In DSView, choose"), ("a.sal", "meta.json", "Export Raw Data")],
)
def test_an_unsupported_session_names_the_export_to_choose(tmp_path, name, member, advice):
    with zipfile.ZipFile(tmp_path / name, "w") as archive:
        archive.writestr(member, "")
    with pytest.raises(InputError, match=advice) as refusal:
        read(tmp_path / name)
    assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize("header", ["Sample, Channel 0, Channel 1", "Time[s], A, B", ""])
def test_a_first_column_may_count_samples(tmp_path, header):
    text = saleae(LEVELS, RATE, time=lambda s: str(round(s * RATE)), header=header)
    with pytest.raises(InputError, match="--sample-rate"):
        read(saved(tmp_path, text))
    expect_the_samples(read(tmp_path / "capture", sample_rate="24MHz"))


def test_each_bit_of_a_bus_column_is_a_channel(tmp_path):
    rows = "".join(f"{n / RATE - 1e-4:.9g},{8 * level + 16}\n" for n, level in enumerate(LEVELS))
    path = saved(tmp_path, f"#Sample rate: 2.4e+07Hz\n\nTime (s),Data\n{rows}")
    assert choose_channel(read_capture(path)) == "Data[3]"
    expect_the_samples(read(path))


@pytest.mark.parametrize("size", [1, 7, 64])
def test_a_block_may_end_anywhere(tmp_path, monkeypatch, size):
    monkeypatch.setattr(source, "_BLOCK_CHARACTERS", size)
    expect_the_samples(read(saved(tmp_path, SPREADSHEET)))
    # Codes that look like a value, a time and a keyword, and a comment that looks like changes.
    text = "$timescale 1ps $end $var wire 3 b v $end $var wire 2 #1 w $end $var real 1 $ r $end\n"
    text += "$enddefinitions $end\n"
    time = 0
    for level, ns in encode(SHEETS[KINGBRIGHT], FRAMES):
        text += f"#{time}.0\nb{level}0\nb\nbz #1\nr1.5 $\n$comment\n#1\nb0 b\n$end\n"
        time += int(1000 * ns)
    expect_frames(read(saved(tmp_path, f"{text}#{time}"), "v[1]"))


def test_the_limits_cover_unpacked_size_and_edges(tmp_path, monkeypatch):
    path = session(tmp_path / "a.sr", {1: ("a", LEVELS)}, RATE, version=1)
    monkeypatch.setattr(source, "MAX_EDGES", 100)
    with pytest.raises(InputError, match="more edges than the limit"):
        read(path)
    monkeypatch.setattr(source, "MAX_BYTES", 2 * path.stat().st_size)
    with pytest.raises(InputError, match="the limit is"):
        read(path)


def test_progress_is_reported(tmp_path):
    shares = []
    read(session(tmp_path / "a.sr", {1: ("a", LEVELS)}, RATE), progress=shares.append)
    assert len(shares) > 5 and shares == sorted(shares) and shares[-1] == 1


def dumped(tmp_path, variable, changes, **options):
    text = f"$timescale 1ns $end $var wire {variable} $end $enddefinitions $end\n{changes}\n"
    return read_capture(saved(tmp_path, text), **options)


def test_a_bus_keeps_the_numbers_of_its_bits(tmp_path):
    channels = dumped(tmp_path, "3 ! dout [1:3]", "#0 b000 ! #10 b100 ! #20")
    edge_counts = {name: len(line.edges) for name, line in channels.items()}
    assert edge_counts == {"dout[1]": 1, "dout[2]": 0, "dout[3]": 0}


def test_a_paused_dump_does_not_make_the_pin_float(tmp_path):
    changes = "#0 0! #10 1! #20 0! #30 $dumpoff x! $end #90 $dumpon 0! $end #99"
    assert len(dumped(tmp_path, "1 ! dout", changes)["dout"].undriven) == 0


def test_a_pulse_between_two_samples_is_not_seen(tmp_path):
    changes = "#0 0! #1000 1! #2000 0! #3001 1! #3002 0! #4000 1! #5000"
    line = dumped(tmp_path, "1 ! dout", changes, sample_rate="10MHz")["dout"]
    assert line.edges.tolist() == [10, 20, 40]
