import pytest

from pixelwire.gateware import Transmitter
from pixelwire.sim import read_capture
from pixelwire.sim.formal.wire.transmitter import TransmitterSpecification
from tests.faults.injection import rewires, wraps
from tests.sheets import SUNLED

TRANSMITTER = ("prove", "transmitter", "--part", SUNLED)


def statuses(done):
    return {found["status"] for found in done.json["properties"]}


def test_a_part_file_is_proved_in_the_datasheets_words(cli, tmp_path):
    (tmp_path / "mine.toml").write_text(cli("parts", "tm1814", "--toml").out)
    naming = ("--name", "leds", "-o", "leds.v")
    done = cli(
        "prove", "transmitter", "--part", "mine.toml", "--order", "GRBW", "--clock", "25M", *naming
    )
    assert "induction" in done.err and "PASS: transmitter for tm1814 at 25 MHz" in done.out
    assert "proved  Each high is T0H or T1H" in done.out and not (tmp_path / "build").exists()


def test_a_failure_writes_the_run_that_shows_it(cli):
    @rewires(Transmitter)
    def busy_never_rises(m, dut):
        m.d.comb += dut.busy.eq(0)

    with busy_never_rises.injected():
        done = cli(*TRANSMITTER, "--json", status=1)
    assert (done.json["verdict"], statuses(done)) == ("fail", {"failed", "not proved"})
    channels = read_capture(done.json["trace"])
    assert len(channels["top.o"].edges) > 48 and not len(channels["top.busy"].edges)


@pytest.mark.slow
def test_an_induction_that_does_not_close_is_never_a_pass(cli):
    @wraps(TransmitterSpecification, "lemmas")
    def half_of_the_lemmas_are_missing(right, spec):
        return right(spec)[::2]

    with half_of_the_lemmas_are_missing.injected():
        done = cli(*TRANSMITTER, status=1)
    assert "INCONCLUSIVE" in done.out and "bounded to 40 cycles  A full reset gap" in done.out


def test_a_proof_that_runs_out_of_time_proves_nothing(cli):
    done = cli(*TRANSMITTER, "--timeout", "1ms", "--json", status=1)
    assert (done.json["verdict"], statuses(done)) == ("inconclusive", {"not proved"})


def test_it_names_its_extra_and_refuses_what_export_refuses(cli, monkeypatch, tmp_path):
    assert "--pixels does not apply" in cli(*TRANSMITTER, "--pixels", 8, status=2).err
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    assert '".[prove]"' in cli(*TRANSMITTER, status=1).err
    monkeypatch.setenv("PIXELWIRE_MISSING_EXTRA_FILE", "extra")
    cli(*TRANSMITTER, status=1)
    assert (tmp_path / "extra").read_text() == "prove"


@pytest.mark.parametrize(
    "core", ["transmitter", "receiver", "pixel", "dma", "controller", "serial"]
)
def test_what_is_not_covered_fits_in_two_lines_even_if_the_time_runs_out(cli, core):
    out = cli("prove", core, "--timeout", "1ms", status=1).out
    [line] = [line for line in out.splitlines() if line.startswith("Not covered: ")]
    assert len(line) <= 2 * 100 and "INCONCLUSIVE" in out
