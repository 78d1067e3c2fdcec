"""What the serial core does when its line is idle: the time-outs, and the banner."""

from fractions import Fraction

from amaranth import Cat, Const, Mux, Signal, Value

from ....gateware import SerialController
from ..environment import Environment
from ..inside import Inside
from ..shadow import Shadow
from ..specification import Claim, implies, past, truth

_MS_PER_S = 1000
_MOST_SIMULATED_CYCLES = 500_000  # the stimulus waits for no time-out that is longer than this
_BANNER = b"Ada\n"
_BANNER_RATE_ERROR = Fraction(1, 200)


class IdleMonitor:
    """A monitor of the time since the UART was last busy, and of all that depends on that time.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    core : SerialController
        The core.
    inside : Inside
        The view into it.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties, by their wording.
    wait_cycles : int
        The time for which a stimulus must leave the line idle, to reach the covers.
    """

    def __init__(self, env: Environment, core: SerialController, inside: Inside) -> None:
        m = env.m
        self._idle = idle = inside.idle
        self._banner = inside.banner
        busy = inside.uart.busy
        self._ms_cycles = ms_cycles = round(core.baud.clock.hz / _MS_PER_S)
        ms_ends = Signal()
        second_ends = Signal()
        self._cycles = Shadow(env, restart=busy | ms_ends, advance=Const(1), limit=ms_cycles)
        # Its limit lets the facts about the LFSR reach the second time that it has any state.
        limit = _MS_PER_S + 2**idle.lfsr.width
        self._ms = Shadow(env, restart=busy | second_ends, advance=ms_ends, limit=limit)
        m.d.comb += [
            ms_ends.eq(self._cycles.steps == ms_cycles - 1),
            second_ends.eq(ms_ends & (self._ms.steps == _MS_PER_S - 1)),
        ]

        timeouts = [(idle.pause, core.pause_ms), (idle.blank, core.blank_after_ms)]
        longest_ms = core.blank_after_ms or core.pause_ms
        self._most_seconds = most_seconds = longest_ms // _MS_PER_S + 1
        self._seconds = seconds = Signal(range(most_seconds + 1))  # whole ones, which saturate
        m.d.sync += seconds.eq(Mux(busy, 0, seconds + (second_ends & (seconds < most_seconds))))

        on_time = Claim(idle.second == past(m, second_ends), ms_ends)
        self.wait_cycles = ms_cycles
        self._rests = []  # the millisecond of its second in which each time-out comes
        for strobe, after_ms in timeouts:
            is_due = Const(0)
            cover = ms_ends
            if after_ms is not None:
                whole, rest = divmod(after_ms - 1, _MS_PER_S)
                self._rests.append(rest)
                is_due = past(m, ms_ends & (seconds == whole) & (self._ms.steps == rest))
                if after_ms * ms_cycles <= _MOST_SIMULATED_CYCLES:
                    self.wait_cycles = after_ms * ms_cycles
                    cover = is_due
            on_time &= Claim(strobe == is_due, cover)

        blanks = f", and the LEDs go off after {longest_ms} ms" if core.blank_after_ms else ""
        self.claims = {
            f"An idle line ends a frame after {core.pause_ms} ms{blanks}": on_time,
            "`tx` sends the banner after a reset and each idle second, and nothing else": (
                self._banner_claim(env, core)
            ),
        }

    def _banner_claim(self, env: Environment, core: SerialController) -> Claim:
        """`tx` idles for one character and then sends the banner, on a free-running bit clock."""
        m = env.m
        baud = core.baud
        levels = [1] * 10
        for byte in _BANNER:
            levels += [0, *((byte >> n) & 1 for n in range(8)), 1]
        self._last_bit = last_bit = len(levels) - 1
        self._phase = phase = Signal(baud.width + 1)  # of the bit clock; the top bit is its strobe
        self._bit = bit = Signal(range(len(levels)))  # the one that is next on `tx`
        level = Signal(init=1)  # the level that `tx` must have
        m.d.sync += [
            phase.eq(phase[:-1] + baud.step),
            bit.eq(Mux(self._idle.second, 0, bit + (phase[-1] & (bit != last_bit)))),
            level.eq(Cat(levels).bit_select(bit, 1)),
        ]
        rate = baud.clock.hz * Fraction(baud.step, 1 << baud.width)
        is_right_rate = truth(abs(rate / baud.rate - 1) <= _BANNER_RATE_ERROR)
        return Claim((core.tx == level) & is_right_rate, bit == last_bit)

    def has_idled_at_most(self, cycles: int) -> Value:
        """Whether the UART was busy, or there was a reset, within about that many `cycles`."""
        return (self._cycles.steps <= cycles) & (self._ms.steps == 0) & (self._seconds == 0)

    def lemmas(self) -> list[Value]:
        """The invariants that make the claims inductive."""
        idle = self._idle
        timer = idle.each_ms
        banner = self._banner
        seconds = self._seconds
        is_saturated = seconds == self._most_seconds
        # The timer's counts are the monitor's.
        same_ms = self._ms.follow(idle.lfsr, idle.ms, near=1, far=[_MS_PER_S - 1])
        for rest in self._rests:
            bits = idle.lfsr.compared_bits(rest, _MS_PER_S)
            for start in (0, rest + 1):
                self._ms.assume_first_match(bits, idle.lfsr.state(rest), start=start)
        same_seconds = Mux(is_saturated, idle.seconds >= seconds, idle.seconds == seconds)
        lemmas = [
            self._cycles.steps < self._ms_cycles,
            self._ms.steps < _MS_PER_S,
            seconds <= self._most_seconds,
            self._cycles.follow(timer.counter, timer.cycle, near=1, far=[self._ms_cycles - 2]),
            timer.tick == (self._cycles.steps == self._ms_cycles - 1),
            same_ms,
            same_seconds,
            implies(idle.pause | idle.blank, self._cycles.steps == 0),
        ]
        # So are the banner's.
        return [
            *lemmas,
            Cat(banner.phase, banner.next_bit) == self._phase,
            banner.index == self._bit,
            self._bit <= self._last_bit,
        ]
