"""A shadow model of an LFSR counter, which lets a solver reason about its count."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from amaranth import Array, Cat, Signal, Value

from ...gateware.wire.counters import Counter, Lfsr
from .environment import Environment
from .specification import implies


class Shadow:
    """A copy of one of the core's LFSRs, `state`, with a binary count of its `steps` beside it.

    A solver is very slow to follow an LFSR through thousands of states. But this copy only ever
    restarts or steps, so its state is a function of `steps`. Python enumerates that function, and
    adds what the proof needs of it to the environment's `facts`, as assumptions. Those concern
    only the copy. That the core's own LFSR equals the copy is a lemma, and is proved.

    Parameters
    ----------
    env : Environment
        The environment to add the logic and the facts to.
    restart : Value
        Sets `steps` to 0, and `state` to its first value.
    advance : Value
        Steps both, unless `restart` is high.
    limit : int
        The largest count of interest. `steps` saturates at `limit` + 1, where nothing is assumed.
    """

    def __init__(self, env: Environment, *, restart: Value, advance: Value, limit: int) -> None:
        self._env = env
        self._restart = restart
        self._advance = advance
        self._limit = limit
        self.steps = Signal(range(limit + 2))
        with env.m.If(restart):
            env.m.d.sync += self.steps.eq(0)
        with env.m.Elif(advance & (self.steps <= limit)):
            env.m.d.sync += self.steps.eq(self.steps + 1)

    def add_lfsr(self, width: int, taps: Sequence[int], *, first: int = 0, invert: int = 0) -> None:
        """Add `state`, which starts as `first`, and shifts in the XOR of `taps` and `invert`."""
        m = self._env.m
        self._lfsr = width, sum(1 << tap for tap in taps), first, invert
        self.state = Signal(width, init=first)
        with m.If(self._restart):
            m.d.sync += self.state.eq(first)
        with m.Elif(self._advance):
            feedback = Cat(self.state[tap] for tap in taps).xor() ^ invert
            m.d.sync += self.state.eq(Cat(feedback, self.state))

    def _states(self) -> Iterator[int]:
        width, taps, state, invert = self._lfsr
        for _ in range(self._limit + 1):
            yield state
            feedback = ((state & taps).bit_count() + invert) % 2
            state = (2 * state + feedback) % (1 << width)

    def assume_states(self, count: int) -> None:
        """Add the fact that gives the exact value of each of the first `count` states."""
        table = Array(islice(self._states(), count))
        index = self.steps[: len(table).bit_length()]
        self._env.facts.append(implies(self.steps < len(table), self.state == table[index]))

    def assume_first_match(self, bits: Iterable[int], pattern: int, *, start: int = 0) -> None:
        """Add the fact that gives the first step, from `start`, at which `bits` match `pattern`."""
        mask = sum(1 << bit for bit in bits)
        wanted = pattern & mask
        hits = (
            n for n, state in enumerate(self._states()) if n >= start and state & mask == wanted
        )
        if (first := next(hits, None)) is not None:
            matches = (self.state & mask) == wanted
            so_far = (self.steps >= start) & (self.steps <= first)
            self._env.facts.append(implies(so_far, matches == (self.steps == first)))

    def follow(self, counter: Counter, count: Value, *, near: int, far: Iterable[int]) -> Value:
        """Return the lemma that the core's register `count` has taken `steps` steps of `counter`.

        For an LFSR, this also adds the facts for each number that the core compares it with: all
        those below `near`, and those in `far`.
        """
        if not isinstance(counter, Lfsr):
            return implies(self.steps <= self._limit, count == self.steps)
        self.add_lfsr(counter.width, counter.taps, invert=1)
        self.assume_states(near)
        for steps in far:
            self.assume_first_match(counter.compared_bits(steps), counter.state(steps))
        return count == self.state
