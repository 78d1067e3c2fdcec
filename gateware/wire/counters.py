"""Counters for timers, whose value is only ever compared with constants.

Such a counter need not count in binary. A linear-feedback shift register (LFSR) does the same job
with no carry chain, so it is smaller and faster. The classes here are not components. They build
expressions for a register that their user declares::

    counter = counter_for(1000)
    count = Signal(counter.width)
    m.d.sync += count.eq(Mux(restart, 0, counter.next(count)))
    m.d.comb += expired.eq(counter.reached(count, 999))
"""

import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence

from amaranth import Cat, Const, Value

# An LFSR's states are found by stepping through them, which takes too long beyond this.
_LONGEST_LFSR = 1 << 17


class Counter(ABC):
    """A counting sequence for a register of `width` bits.

    Every sequence starts from zero, which is how a reset or a bitstream leaves a register.
    """

    width: int

    @abstractmethod
    def next(self, count: Value) -> Value:
        """The value that follows `count`."""

    @abstractmethod
    def state(self, steps: int) -> int:
        """The register's value after `steps` steps from zero."""

    @abstractmethod
    def compared_bits(self, steps: int, once_in: int = 0) -> Sequence[int]:
        """The positions of the bits that :meth:`reached` must compare to keep its promise."""

    def reached(self, count: Value, steps: int, *, once_in: int = 0) -> Value:
        """An expression that is true after `steps` steps from zero, and never sooner.

        It may be true again later, but not before `once_in` steps from zero. This promise is weaker
        than equality, so only some of the bits need to be compared.
        """
        target = self.state(steps)
        bits = self.compared_bits(steps, once_in)
        if not bits:
            return Const(1)
        return Cat(count[bit] if (target >> bit) & 1 else ~count[bit] for bit in bits).all()


class Lfsr(Counter):
    """A Fibonacci LFSR with XNOR feedback, used as a counter.

    It takes one logic cell for each bit, and has the delay of one gate however long it is. The
    price is that it counts in a scrambled order. All ones is its lock-up state, which it never
    leaves, so its register needs a reset.

    Parameters
    ----------
    length : int
        The number of distinct states that it must go through.
    width : int, optional
        The width of the register. The default is the least that is enough.
    """

    def __init__(self, length: int, *, width: int | None = None) -> None:
        self.width = width or max(2, length.bit_length())
        self.taps, self._states = _find_taps(self.width, length)

    def next(self, count: Value) -> Value:
        return Cat(~Cat(count[tap] for tap in self.taps).xor(), count[: self.width - 1])

    def state(self, steps: int) -> int:
        return self._states[steps]

    def compared_bits(self, steps: int, once_in: int = 0) -> Sequence[int]:
        return _distinguishing_bits(self.width, len(self._states), steps, once_in)


class Binary(Counter):
    """An ordinary binary up-counter, for counts too long for an LFSR.

    Parameters
    ----------
    length : int
        The largest value that it must hold.
    """

    def __init__(self, length: int) -> None:
        self.width = length.bit_length()

    def next(self, count: Value) -> Value:
        return (count + 1)[: self.width]

    def state(self, steps: int) -> int:
        return steps

    def compared_bits(self, steps: int, once_in: int = 0) -> Sequence[int]:
        if once_in:
            return list(range(max(steps, once_in - 1).bit_length()))
        # No smaller number has a 1 in every place where `steps` has one.
        return [bit for bit in range(self.width) if (steps >> bit) & 1]


def counter_for(length: int) -> Counter:
    """An LFSR with `length` states, or a binary counter if that would be too slow to work out."""
    return Lfsr(length) if length <= _LONGEST_LFSR else Binary(length)


@functools.cache
def _find_taps(width: int, length: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The two taps, or failing that four, that give `length` distinct states, and those states."""
    for extra in (1, 3):
        for others in itertools.combinations(reversed(range(width - 1)), extra):
            taps = (width - 1, *others)
            mask = sum(1 << tap for tap in taps)
            states = [0]
            while len(states) < length:
                feedback = ~(states[-1] & mask).bit_count() & 1
                state = (states[-1] << 1 | feedback) % (1 << width)
                if state == 0:
                    break
                states.append(state)
            else:
                return taps, tuple(states)
    raise ValueError(f"{width} bits cannot count to {length}")


@functools.cache
def _distinguishing_bits(width: int, length: int, steps: int, once_in: int) -> tuple[int, ...]:
    """A few bits that tell an LFSR's state after `steps` from its others up to `once_in`."""
    _, states = _find_taps(width, length)
    differences = [state ^ states[steps] for state in states[:steps] + states[steps + 1 : once_in]]
    # Greedily pick the bit that rules out the most other states, until none is left.
    bits = []
    while differences:
        bit = max(range(width), key=lambda n: sum((d >> n) & 1 for d in differences))
        differences = [d for d in differences if not (d >> bit) & 1]
        bits.append(bit)
    return tuple(bits)
