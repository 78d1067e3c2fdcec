"""The link from the serial core's queue to the writes that its controller takes."""

from amaranth import Cat, Const, Mux, Signal, Value
from amaranth.lib import stream

from ....datasheets import Part
from ....gateware.signals import named
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, implies, past

_SENT = "rgbw"  # the channels of a pixel, in the order in which they arrive
_TOKEN_CYCLES = 5  # for a token whose write is taken at once
_BLANK_CYCLES = 2  # more for each LED that is blanked


def sent_levels(part: Part) -> dict[str, int]:
    """For each of a part's channels that the sender feeds, the number of its level in a pixel."""
    if "r" in part.channels:
        return {name: n for n, name in enumerate(_SENT) if name in part.channels}
    whites = [name for name in reversed(part.channels) if not name.startswith("x")]
    return {name: n for n, name in enumerate(whites)}


class WriterMonitor:
    """A monitor that checks, at each present, what has been written to one symbolic LED.

    That must be the frame's pixel with the same number, or black if the frame has none.

    The claims are made for as long as each token is steady until it is taken. The queue's claim
    says that it is, but for one symbolic token at a time, so the solver cannot use that here.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    part : Part
        The colour format of the writes.
    leds : int
        The number of LEDs on all lanes together.
    queued : Inside
        The view into the `QueuedController`.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties, by their wording.
    """

    def __init__(self, env: Environment, part: Part, leds: int, queued: Inside) -> None:
        self._m = m = env.m
        self._part = part
        self._leds = leds
        self._writer = queued.writer
        self._tokens = tokens = queued.writer.i
        self._writes = writes = queued.controller.i
        self._led = led = env.constant(leds, example=min(1, leds - 1))
        mark = tokens.p.body.mark

        def is_held(port: stream.Interface) -> Value:
            """Whether `port` keeps the rule that an offer does not change until it is taken."""
            payload = Value.cast(port.payload)
            was_waiting = past(m, port.valid & ~port.ready)
            return implies(was_waiting, port.valid, payload == past(m, payload))

        self._was_steady = Signal(init=1)  # every token has been steady, up to the last cycle
        self._is_steady = named(m, self._was_steady & is_held(tokens))
        m.d.sync += self._was_steady.eq(self._is_steady)

        # The frame, as its tokens give it.
        self._has_white = has_white = Signal()  # its pixels have four levels
        self._pixels = pixels = Signal(range(leds + 2))  # whole ones so far, up to one too many
        self._channel = channel = Signal(range(len(_SENT)))  # of the next level
        self._sent = sent = Signal(8 * len(_SENT))  # the levels for `led`
        taken = tokens.valid & tokens.ready
        ends_pixel = channel == Mux(has_white, 3, 2)
        with m.If(taken & tokens.p.is_mark):
            m.d.sync += [
                has_white.eq(~mark.ends),
                Cat(pixels, channel, sent).eq(0),
            ]
        with m.Elif(taken):
            m.d.sync += [
                channel.eq(Mux(ends_pixel, 0, channel + 1)),
                pixels.eq(pixels + (ends_pixel & (pixels <= leds))),
            ]
            with m.If(pixels == led):
                m.d.sync += sent.word_select(channel, 8).eq(tokens.p.body.level)
        self._is_shown = is_shown = named(m, tokens.valid & tokens.p.is_mark & mark.shows)
        drops = mark.drops_pixel & (channel == 0) & (pixels != 0)
        self._shown_pixels = named(m, pixels - drops)

        # What the writes have left in `led`. Until the first, it could hold anything.
        color = Value.cast(writes.p.color)
        self._stored = stored = Signal.like(color)
        self._is_known = is_known = Signal(len(writes.p.keep))  # 1 for each byte that is written
        self._has_presented = has_presented = Signal()  # for the token on offer
        written = writes.valid & writes.ready
        presents = named(m, written & writes.p.last)
        changed = Mux(written & (writes.p.index == led), ~writes.p.keep, 0)
        mask = Cat(bit.replicate(len(color) // len(changed)) for bit in changed)
        now_stored = named(m, stored & ~mask | color & mask)
        m.d.sync += [
            stored.eq(now_stored),
            is_known.eq(Mux(presents, 0, is_known | changed)),
            has_presented.eq((has_presented | presents) & ~taken),
        ]
        is_lit = led < self._shown_pixels

        # The cycles that the token on offer has waited, other than for the controller.
        longest = _TOKEN_CYCLES + _BLANK_CYCLES * leds
        self._waited = waited = Signal(range(longest + 1))
        with m.If(~tokens.valid | tokens.ready):
            m.d.sync += waited.eq(0)
        with m.Elif(~writes.valid | writes.ready):
            m.d.sync += waited.eq(waited + 1)

        claims = {
            "A frame is presented with each pixel written to its own LED, and black to the rest": (
                Claim(
                    implies(
                        presents,
                        (is_known | changed).all(),
                        now_stored == Mux(is_lit, self._color(sent), 0),
                    )
                    & is_held(writes),
                    presents & is_lit & sent.any(),
                    presents & ~is_lit,
                )
            ),
            "Each valid frame that leaves the queue is presented promptly, and nothing else is": (
                Claim(
                    implies(presents, is_shown, ~has_presented)
                    & implies(taken & is_shown, has_presented)
                    & implies(has_presented, ~writes.valid)
                    & (waited < Mux(is_shown, longest, _TOKEN_CYCLES)),
                    taken & is_shown,
                    taken & tokens.p.is_mark & ~is_shown,
                )
            ),
        }
        self.claims = {text: claim.only_if(self._is_steady) for text, claim in claims.items()}

    def _level(self, name: str, sent: Value) -> Value:
        """What the channel `name` must hold for the levels `sent`. Full scale stays full scale."""
        bits = self._part.bits
        if (number := sent_levels(self._part).get(name)) is None:
            return Const(0, bits)
        level = sent.word_select(number, 8)
        return Cat(level, level)[16 - bits :]

    def _color(self, sent: Value) -> Value:
        return Cat(self._level(name, sent) for name in self._part.channels)

    def _holds(self, name: str, level: Value) -> Value:
        """Whether the channel `name` of the LED has been written, and has this `level`."""
        channels = self._part.channels
        place = channels.index(name)
        is_known = self._is_known.word_select(place, len(self._is_known) // len(channels))
        return is_known.all() & (self._stored.word_select(place, self._part.bits) == level)

    def lemmas(self) -> list[Value]:
        """The invariants that make the claims inductive."""
        steady = self._is_steady
        return [implies(steady, each) for each in (*self._control_lemmas(), *self._data_lemmas())]

    def _control_lemmas(self) -> list[Value]:
        m = self._m
        writer = self._writer
        tokens = self._tokens
        leds = self._leds
        pixels = self._pixels
        waited = self._waited
        # A busy writer is in exactly one of the steps of a token.
        steps = Cat(writer.begins, self._writes.valid, writer.written, tokens.ready)
        has_begun = named(m, writer.busy & ~writer.begins)
        self._is_blanking = is_blanking = named(m, has_begun & self._is_shown)
        is_writing = self._writes.valid | writer.written
        lemmas = [
            (steps & (steps - 1)) == 0,
            writer.busy == steps.any(),
            implies(writer.busy, tokens.valid),
            implies(has_begun, writer.blanking == self._is_shown),
            implies(is_writing, self._is_shown | ~tokens.p.is_mark),
        ]
        # The writer's place in the frame is the model's. Its index moves on only with a new token.
        self._place = place = named(m, Mux(writer.past_the_end, leds, writer.index))
        behind = named(m, writer.complete & ~has_begun)
        self._first_blank = first = named(
            m, Mux(self._shown_pixels < leds, self._shown_pixels, leds)
        )
        lemmas += [
            pixels <= leds + 1,
            writer.has_white == self._has_white,
            writer.channel == self._channel,
            self._channel <= Mux(self._has_white, 3, 2),
            implies(writer.complete, self._channel == 0, pixels != 0),
            implies(~writer.complete & (self._channel == 0), pixels == 0),
            place <= leds,
            implies(place == leds, writer.past_the_end),
            implies(
                ~(has_begun & tokens.p.is_mark),
                place == Mux(pixels - behind < leds, pixels - behind, leds),
            ),
            implies(is_blanking, place >= first),
            self._has_presented == is_blanking & writer.past_the_end & ~self._writes.valid,
            implies(is_blanking & tokens.ready, writer.past_the_end),
        ]
        # Each step takes one cycle, apart from the wait for the controller.
        most = sum(step * n for n, step in enumerate(steps, start=1))
        return [*lemmas, waited <= most + Mux(is_blanking, _BLANK_CYCLES * place, 0)]

    def _data_lemmas(self) -> list[Value]:
        m = self._m
        writer = self._writer
        tokens = self._tokens
        led = self._led
        pixels = self._pixels
        channel = self._channel
        feeds = sent_levels(self._part)
        held = getattr(writer, "held", None)

        # The levels for the LED, and their number, including one on offer that has been written.
        is_stored = writer.written | tokens.ready
        is_current = named(m, (pixels == led) & ~tokens.p.is_mark & is_stored)
        levels = Signal.like(self._sent)
        m.d.comb += levels.eq(self._sent)
        with m.If(is_current):
            m.d.comb += levels.word_select(channel, 8).eq(tokens.p.body.level)
        count = Mux(pixels == led, channel + is_current, 0)
        is_whole = (pixels > led) | (count == Mux(self._has_white, 4, 3))
        lemmas = [implies((pixels <= led) | ~self._has_white, self._sent[-8:] == 0)]

        # The LED holds each level that has been written, until it is blanked.
        blanked = self._place + writer.written
        is_blanked = named(m, self._is_blanking & (led >= self._first_blank) & (led < blanked))
        for name in self._part.channels:
            is_written = is_whole
            if held is None:  # a channel without a level is written as 0 along with every level
                is_color = feeds.get(name, 3) < 3
                is_written |= count > (feeds[name] if is_color else 0)
            holds_level = self._holds(name, self._level(name, levels))
            lemmas += [
                implies(~self._has_presented & ~is_blanked & is_written, holds_level),
                implies(~self._has_presented & is_blanked, self._holds(name, 0)),
            ]
        # For a rig, the writer gathers the levels first.
        for name, level in (held or {}).items():
            number = _SENT.index(name)
            has_come = (pixels == led) & (channel > number)
            lemmas.append(implies(has_come, level == self._sent.word_select(number, 8)))
        return lemmas
