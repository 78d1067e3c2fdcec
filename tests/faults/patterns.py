"""Faults in the pattern engine and its helpers, and in a user's component."""

from fractions import Fraction

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from pixelwire.datasheets.banks import solved_lanes
from pixelwire.gateware import PatternEngine, Transmitter, hsv, noise, palette
from pixelwire.gateware.amaranth_internals import binary_operation
from pixelwire.gateware.patterns.packing import as_color
from pixelwire.gateware.user_component import UserComponent
from tests.faults.cores import timing
from tests.faults.injection import misconfigures, noticed_by, refuted_by, rewires, wraps

HELPERS = "gateware/patterns/test_helpers.py::"
ENGINE = "gateware/patterns/test_engine.py::"


class RegisteredPin(wiring.Component):
    """A user's component that sends one pixel in each frame, through a register of its own."""

    o: wiring.Out(1)

    def __init__(self, timing):
        self.leds = Transmitter(timing)
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.leds = leds = self.leds
        m.d.comb += [leds.i.valid.eq(1), leds.i.p.last.eq(1), leds.i.p.color.eq(0x123456)]
        m.d.sync += self.o.eq(leds.o)
        return m


def registered_pin():
    solved = timing(longest_gap_ns=Fraction(100_000))
    component = RegisteredPin(solved)
    return UserComponent(component, component.o, solved_lanes(solved, pixels=1))


CORES = {"registered pin": registered_pin}


@noticed_by(HELPERS + "test_hsv_matches_its_model_and_is_near_the_true_one")
@wraps(hsv)
def saturation_is_a_256th_too_low(right, m, hue, saturation=255, value=255):
    return right(m, hue, Mux(saturation, saturation - 1, 0), value)


@noticed_by(HELPERS + "test_a_palette_matches_its_model_and_keeps_its_ends[colors1]")
@wraps(palette)
def a_palette_blends_only_its_first_two_colours(right, m, colors, place):
    return right(m, colors[:2], place)


@noticed_by(HELPERS + "test_noise_matches_its_model_and_is_smooth_and_spread_out")
@wraps(noise)
def noise_blends_its_rows_by_x(right, m, x, y):
    return right(m, x, Cat(x[:4], y[4:]))


@noticed_by(ENGINE + "test_a_pattern_may_have_nine_registers_in_a_row[2]")
@misconfigures(PatternEngine)
def a_pattern_has_a_cycle_too_few(args):
    pattern = args.pattern

    def delayed(m, led):
        color = pattern(m, led)
        m.d.sync += (register := Signal.like(color)).eq(color)
        return register

    args.pattern = delayed


@noticed_by(ENGINE + "test_each_led_is_told_its_place[options5-expected5]")
@misconfigures(PatternEngine)
def a_straight_matrix_winds(args):
    args.straight = False


@noticed_by(ENGINE + "test_a_mistake_is_refused_with_its_remedy[<lambda>-options3-25 bits wide]")
@wraps(as_color)
def a_colour_that_a_shift_makes_too_wide_is_accepted(right, part, color):
    operator, *_ = binary_operation(Value.cast(color)) or [None]
    return right(part, color[: part.pixel_bits] if operator == "<<" else color)


@refuted_by("pattern", "Each bit of `o`")
@rewires(PatternEngine)
def the_pin_is_cut_off_in_only_the_first_elaboration(m, dut):
    """`prove` traces the pins in a second elaboration, which this fault leaves sound."""
    if not hasattr(dut, "was_elaborated"):
        m.misdrive(dut.o, lambda _: 0)
    dut.was_elaborated = True


@refuted_by("registered pin", "Each high on `o`")
@rewires(RegisteredPin)
def each_high_is_a_single_cycle(m, dut):
    m.d.sync += dut.o.eq(dut.leds.o & ~m.delayed(dut.leds.o))


@refuted_by("registered pin", "Each low on `o`")
@rewires(RegisteredPin)
def every_other_pulse_is_missing(m, dut):
    is_odd = Signal()
    m.d.sync += [
        is_odd.eq(is_odd ^ (m.delayed(dut.leds.o) & ~dut.leds.o)),
        dut.o.eq(dut.leds.o & ~is_odd),
    ]


@refuted_by("registered pin", "No reset gap on `o`")
@rewires(RegisteredPin)
def only_one_frame_is_sent(m, dut):
    i = dut.leds.i
    m.d.comb += i.valid.eq(~m.flag(set=i.valid & i.ready, clear=0))
