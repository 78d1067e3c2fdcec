"""The link from the serial core's bytes to the tokens of its frames, for the Adalight format."""

from amaranth import Cat, Mux, Signal, Value

from ....gateware.live.serial.headers import HeaderConfidence
from ....gateware.signals import named
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, implies, past
from .headers import HEADER_BYTES, HeaderModel

# The deframer's timetable, in cycles after a byte arrives.
_HEADER_SETTLED = 4
_START_SETTLED = 8
_ADVANCE = 10
_LAST_TOKEN = 13


class AdalightMonitor:
    """A monitor that checks the deframer's tokens against a reference model of Adalight.

    The model follows the manual. A header starts a frame, whose bytes are levels up to one pixel
    past its count. The frame is complete when it has that pixel or has filled the LEDs, unless it
    is in doubt. The next header or a pause completes it in any case, if it comes after the counted
    pixels, or after one more. A frame that ends in any other way is not shown.

    The model is in step after a reset, a pause or a framing error. It stays so until the bytes
    spell a header that does not start the next Adalight frame. One kind is allowed even so: among
    the pixels of a frame for the board's number of LEDs, a header for any other number.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    leds : int
        The number of LEDs on all lanes together.
    inside : Inside
        The view into the `SerialController`.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties, by their wording.
    handling : Value
        Bit n is 1 if a byte arrived n cycles ago, for as long as that byte can give tokens.
    """

    def __init__(self, env: Environment, leds: int, inside: Inside) -> None:
        m = env.m
        self._deframer = inside.deframer
        received = inside.uart.o
        pause = inside.idle.pause
        blank = inside.idle.blank
        tokens = inside.queued.queue.i

        arrived = Signal(_LAST_TOKEN)
        self.handling = handling = Cat(received.valid, arrived)
        m.d.sync += arrived.eq(handling)
        advance = handling[_ADVANCE]
        interrupted = named(m, pause | inside.uart.error)
        self._header = header = HeaderModel(
            m, received.payload, leds, advance=advance, clear=interrupted
        )

        self._in_step = in_step = Signal(init=1)  # the model applies
        self._in_frame = in_frame = Signal()  # a frame has started, and has not ended
        self._gap = gap = Signal(range(HEADER_BYTES + 1))  # bytes since one was complete, up to 6
        self._fills = fills = Signal()  # its count is the number of LEDs
        self._is_exact = is_exact = Signal()  # its count is that, or one less
        self._held_header = held_header = Signal()  # its bytes have spelt a header
        self._left = left = Signal(16)  # the counted pixels to come, including the current one
        self._channel = channel = Signal(range(3))  # of the current byte, in a counted pixel
        self._extra = extra = Signal(range(3 + HEADER_BYTES))  # bytes since the counted pixels

        is_level = named(m, in_frame & (extra < 3))
        is_last_level = Mux(fills, (left == 1) & (channel == 2), extra == 2)
        in_doubt = held_header | header.is_ada | header.is_partial
        ends_without_extra_pixel = extra == HEADER_BYTES - 1
        ends_with_extra_pixel = extra == 3 + HEADER_BYTES - 1
        is_due = ends_without_extra_pixel | ends_with_extra_pixel
        self._starts = starts = named(
            m, header.is_adalight & Mux(in_frame, is_due, gap >= HEADER_BYTES - 1)
        )
        completes = named(m, in_frame & (is_last_level & ~in_doubt | starts))
        pause_completes = named(m, pause & in_frame & (left == 0) & extra.matches(0, 3))
        is_harmless = is_level & is_exact & ~header.is_exact
        self._misleads = misleads = named(m, header.is_any & ~starts & ~is_harmless)

        with m.If(advance):
            m.d.sync += [
                in_step.eq(in_step & ~misleads),
                in_frame.eq(starts | in_frame & ~completes & ~ends_with_extra_pixel),
                gap.eq(Mux(completes, 0, gap + (gap != HEADER_BYTES))),
            ]
            with m.If(starts):
                m.d.sync += [
                    fills.eq(header.count == leds),
                    is_exact.eq(header.is_exact),
                    left.eq(header.count),
                    Cat(held_header, channel, extra).eq(0),
                ]
            with m.Else():
                m.d.sync += held_header.eq(held_header | header.is_ada)
                with m.If(left == 0):
                    m.d.sync += extra.eq(extra + 1)
                with m.Else():
                    m.d.sync += [
                        channel.eq(Mux(channel == 2, 0, channel + 1)),
                        left.eq(left - (channel == 2)),
                    ]
        with m.If(interrupted):
            m.d.sync += [
                in_step.eq(1),
                in_frame.eq(0),
                gap.eq(0),
            ]
        with m.If((pause | blank) & handling.any()):
            m.d.sync += in_step.eq(0)

        # A level comes one cycle after its cause, and an end marker two.
        gives_level = past(m, advance & is_level)
        gives_end = past(m, advance & (completes | starts) | interrupted | blank, 2)
        shows = past(m, advance & completes | pause_completes | blank, 2)
        drops_pixel = past(m, advance & starts & ends_without_extra_pixel, 2)
        applies = in_step & ~past(m, ~in_step) & ~past(m, ~in_step, 2)
        mark = tokens.p.body.mark
        self.claims = {
            "An Adalight frame is queued as it was sent, as valid if whole and invalid if not": (
                Claim(
                    (tokens.valid == gives_level | gives_end)
                    & implies(
                        gives_level, ~tokens.p.is_mark, tokens.p.body.level == received.payload
                    )
                    & implies(gives_end, tokens.p.is_mark, mark.ends, mark.shows == shows)
                    & implies(shows, mark.drops_pixel == drops_pixel),
                    gives_level & received.payload.any(),
                    gives_end & ~shows,
                    shows & ~drops_pixel,
                    shows & drops_pixel,
                ).only_if(applies)
            )
        }

    def lemmas(self) -> list[Value]:
        """The invariants that make the claims inductive."""
        deframer = self._deframer
        counter = deframer.counter
        parser = deframer.adalight
        handling = self.handling
        in_step = self._in_step
        # One byte is handled at a time, and what is decided about it settles in stages.
        lemmas = [
            deframer.arrived == handling[1 : _ADVANCE + 1],
            (handling & (handling - 1)) == 0,
            (deframer.white_due & ~handling[_ADVANCE + 1 : _LAST_TOKEN]) == 0,
        ]
        settled = in_step & handling[_HEADER_SETTLED : _ADVANCE + 1].any()
        lemmas += self._header.lemmas(deframer.detector, settled=settled)
        has_decided = in_step & handling[_START_SETTLED : _ADVANCE + 1].any() & ~self._misleads
        lemmas.append(implies(has_decided, deframer.starts == self._starts))
        # The deframer's state is the model's.
        in_frame = in_step & self._in_frame
        is_counted = self._left != 0
        return [
            *lemmas,
            self._gap <= HEADER_BYTES,
            implies(in_step, deframer.in_frame == self._in_frame, deframer.gap == self._gap),
            implies(
                in_frame,
                deframer.selects["adalight"],
                ~deframer.selects["awa"],
                ~deframer.selects["tpm2"],
                (deframer.confidence == HeaderConfidence.EXACT) == self._is_exact,
            ),
            implies(
                in_frame,
                parser.fills == self._fills,
                parser.was_exact == self._is_exact,
                parser.held_header == self._held_header,
            ),
            implies(
                in_frame,
                counter.left == self._left,
                counter.last_byte == 2,
                counter.byte == self._channel,
                counter.position.beyond == self._extra,
                self._channel < 3,
                self._extra < Mux(is_counted, 1, 3 + HEADER_BYTES),
            ),
        ]
