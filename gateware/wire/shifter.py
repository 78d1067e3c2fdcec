"""A shift register that also counts, so that the transmitter needs no long counter."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .counters import Binary, Lfsr

# The seed is found by stepping backwards, which takes too long beyond this.
_LONGEST_SHARED = 1 << 20


class Shifter(wiring.Component):
    """Shifts out a word, top bit first, or runs for `countdown` steps, and says when it is done.

    A word is loaded with a marker 1 below it, and zeros follow the marker up: the word is done
    when enough zeros have come in. A countdown feeds the same register back as an LFSR, from
    the seed that first yields that many zeros after `countdown` steps. So one detector ends both::

        a word, as loaded       d d d d d d d d 1      a countdown, as seeded   1 0 1 1 0 1 0
        some steps later        d d d d 1 0 0 0 0      some steps later         0 1 0 1 1 1 0
        done                    d d 1 0 0 0 0 0 0      done                     1 0 0 0 0 0 0

    A countdown too long for the register gets a counter of its own.

    Members
    -------
    step : Nothing changes unless this is high.
    load : Start again, in place of shifting...
    seed : ...with a countdown if this is high, and otherwise with `word`.
    sending : High while a word is shifted out, and low during a countdown.
    bit : The current bit of the word.
    done : High on the step that brings up the word's last bit, or that ends the countdown.
    """

    def __init__(self, width: int, *, countdown: int) -> None:
        assert width % 4 == 0
        # The zeros are checked a few at a time, on their way up, by a chain of flags.
        self.flags = width // 4 - 1
        zeros = 3 * self.flags + 2
        self.countdown = countdown
        self.shares = self.flags < countdown < min(2**zeros, _LONGEST_SHARED)
        if self.shares:
            self.taps = Lfsr(countdown, width=zeros + 1).taps
            self.first_state = 1 << zeros
            for _ in range(countdown - 1 - self.flags):
                self.first_state = self._before(self.first_state)

        super().__init__(
            {
                "step": In(1),
                "load": In(1, init=1),
                "seed": In(1, init=1),
                "word": In(width),
                "sending": Out(1),
                "bit": Out(1),
                "done": Out(1),
            }
        )

    def _before(self, state: int) -> int:
        """The countdown's state one step before `state`."""
        earlier = state >> 1
        top = (state & 1) ^ (sum((earlier >> tap) & 1 for tap in self.taps) % 2)
        return earlier | (top << self.taps[0])

    def elaborate(self, platform: object) -> Module:
        m = Module()
        register = Signal(len(self.word) + 1, reset_less=True)
        sending = Signal(reset_less=True)
        feedback = Signal()

        with m.If(self.step):
            m.d.sync += [
                sending.eq(~self.seed & (self.load | sending)),
                register.eq(Cat(self.load | feedback, Mux(self.load, self.word, register))),
            ]
            clear = ~register[0]
            for n in range(self.flags):
                flag = Signal(name=f"zeros_{n}", reset_less=True)
                m.d.sync += flag.eq(Mux(self.load, 0, clear & ~register[4 * n + 1 :][:3].any()))
                clear = flag
        m.d.comb += [
            self.sending.eq(sending),
            self.bit.eq(register[-1]),
            self.done.eq(clear & ~register[-4]),
        ]

        if self.shares:
            m.d.comb += feedback.eq(Cat(register[tap] for tap in self.taps).xor() & ~sending)
            with m.If(self.step & self.seed):
                m.d.sync += register[: self.taps[0] + 1].eq(self.first_state)
        else:
            counter = Binary(self.countdown)
            count = Signal(counter.width, reset_less=True)
            with m.If(self.step):
                m.d.sync += count.eq(Mux(self.load, 0, counter.next(count)))
            with m.If(~sending):
                m.d.comb += self.done.eq(counter.reached(count, self.countdown - 1))
        return m
