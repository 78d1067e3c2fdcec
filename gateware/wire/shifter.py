"""The transmitter's shift register, which doubles as the timer of the reset gap."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..probes import expose
from .counters import Binary, Lfsr

# The seed is found by stepping the LFSR backwards, which takes too long for a longer countdown.
_LONGEST_SHARED = 1 << 20


class Shifter(wiring.Component):
    """A parallel-in, serial-out shift register that can also count down, as an LFSR.

    It spares the transmitter both a bit counter and a counter for the reset gap. A word is loaded
    with a marker 1 below it, and zeros are shifted in behind the marker. The word is done when
    enough zeros have come in. For a countdown, the register's lowest 3 × `width` / 4 bits are fed
    back as an LFSR, whose state 100…0 has the same run of zeros. So one zero detector ends both.

    The detector has `width` / 4 − 1 pipeline stages, and `done` rises that many steps after the
    state 100…0. The seed is chosen so that this is `countdown` − 1 steps after the load. Here
    `width` is 8, so there is one stage. `d` is data, `s` is the seed, and `.` does not matter::

        a word                                   a countdown
        as loaded       d d d d d d d d 1        as seeded               . . . s s s s s s
        5 steps on      d d d 1 0 0 0 0 0        countdown − 2 steps on  . . . 1 0 0 0 0 0
        done            d d 1 0 0 0 0 0 0        done                    . . 1 0 0 0 0 0 1

    A countdown that is too long or too short for this gets a binary counter of its own.

    Parameters
    ----------
    width : int
        The number of bits in a word, which must be a multiple of 4.
    countdown : int
        The number of steps in a countdown.

    Members
    -------
    step : In(1)
        The clock enable. Nothing changes unless it is high.
    load : In(1)
        Start a new word or countdown at this step, instead of shifting.
    seed : In(1)
        With `load`, start a countdown and ignore `word`. It must not be high without `load`.
    word : In(width)
        The word to load. Its most significant bit is shifted out first.
    sending : Out(1)
        High while a word is shifted out, and low during a countdown.
    bit : Out(1)
        The current bit of the word.
    done : Out(1)
        High when the next step brings the word's last bit to `bit`, or ends the countdown.
    """

    def __init__(self, width: int, *, countdown: int) -> None:
        assert width % 4 == 0
        self._countdown = countdown
        self._stages = width // 4 - 1  # of the zero detector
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

    def elaborate(self, platform: object) -> Module:
        m = Module()
        register = Signal(len(self.word) + 1, reset_less=True)  # a word and its marker, or the LFSR
        sending = Signal(reset_less=True)  # the register holds a word
        feedback = Signal()

        # The zero detector is pipelined, so that each stage is one 4-input LUT. Each checks three
        # more bits, and its result moves up the register along with them. So stage n is high if
        # bits n + 1 to 4n + 4 are all 0.
        zeros = [Signal(name=f"zeros_{n}", reset_less=True) for n in range(self._stages)]
        expose(m, register=register, zeros=zeros)

        with m.If(self.step):
            m.d.sync += [
                sending.eq(~self.seed & (self.load | sending)),
                register.eq(Cat(self.load | feedback, Mux(self.load, self.word, register))),
            ]
            clear = ~register[0]
            for n, stage in enumerate(zeros):
                m.d.sync += stage.eq(Mux(self.load, 0, clear & ~register[4 * n + 1 :][:3].any()))
                clear = stage
        m.d.comb += [
            self.sending.eq(sending),
            self.bit.eq(register[-1]),
            self.done.eq(clear & ~register[-4]),
        ]

        detected = 3 * self._stages + 2  # the run of zeros that makes `done` high
        if self._stages < self._countdown < min(2**detected, _LONGEST_SHARED):
            # The detector's answer comes as many steps late as it has stages.
            taps = Lfsr(self._countdown, width=detected + 1).taps
            first_state = _rewound(1 << detected, taps, self._countdown - 1 - self._stages)
            expose(m, taps=taps, first_state=first_state)
            m.d.comb += feedback.eq(Cat(register[tap] for tap in taps).xor() & ~sending)
            with m.If(self.step & self.seed):
                m.d.sync += register[: taps[0] + 1].eq(first_state)
        else:
            counter = Binary(self._countdown)
            count = Signal(counter.width, reset_less=True)  # the steps since the last load
            expose(m, count=count)
            with m.If(self.step):
                m.d.sync += count.eq(Mux(self.load, 0, counter.next(count)))
            with m.If(~sending):
                m.d.comb += self.done.eq(counter.reached(count, self._countdown - 1))
        return m


def _rewound(state: int, taps: tuple[int, ...], steps: int) -> int:
    """The state of an LFSR with XOR feedback from `taps`, `steps` steps before it is `state`."""
    for _ in range(steps):
        earlier = state >> 1
        top = (state & 1) ^ (sum((earlier >> tap) & 1 for tap in taps) % 2)
        state = earlier | (top << taps[0])
    return state
