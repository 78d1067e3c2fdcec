"""The link through the serial core's queue of frames."""

from amaranth import Cat, Mux, Signal, Value

from ....gateware.signals import named
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, implies, past

_TOKEN_CYCLES = 3  # the longest that the queue may take to offer a token that it has
_WITHDRAW_CYCLES = 3  # from the queue's being too full to its `withdraw`


class QueueMonitor:
    """A monitor that checks that frames leave the queue as they came, and the newest first.

    It numbers the tokens as they are stored, modulo the queue's depth, and follows the token with
    one symbolic number. Whenever the controller is ready and no frame is leaving, the next to leave
    is the newest valid one that has not yet left, or else the one that is still arriving.

    Nothing is claimed after an overflow, until the next reset.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    depth : int
        The number of tokens that the queue holds.
    leds : int
        The number of LEDs on all lanes together.
    queued : Inside
        The view into the `QueuedController`.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties, by their wording.
    """

    def __init__(self, env: Environment, depth: int, leds: int, queued: Inside) -> None:
        m = env.m
        self._queue = queue = queued.queue
        self._depth = depth
        controller = queued.controller
        i = queue.i
        o = queued.writer.i

        self._next_in = next_in = Signal(range(depth))  # the number of the next token to be stored
        self._next_out = next_out = Signal(range(depth))  # and of the next one to leave
        self._arriving = arriving = Signal(range(depth))  # the first of the frame that is arriving
        self._waiting = waiting = Signal(range(depth))  # the first of the newest valid frame
        self._is_waiting = is_waiting = Signal()  # that frame has not yet left
        self._is_leaving = is_leaving = Signal()  # a frame is leaving
        self._is_through = is_through = Signal()  # the arriving frame has started to leave
        self._overflowed = overflowed = Signal()  # a token was stored in the last free place

        self._number = number = env.constant(depth, example=1)
        self._token = token = Signal.like(Value.cast(i.payload))  # the latest with that number
        self._has_token = has_token = Signal()  # there has been one
        [self._word] = env.track(queue, number)

        ends = named(m, i.valid & i.p.is_mark & i.p.body.mark.ends)
        taken = named(m, o.valid & o.ready)
        with m.If(queue.stores):
            m.d.sync += next_in.eq(next_in + 1)
            with m.If(next_in == number):
                m.d.sync += [
                    token.eq(i.payload),
                    has_token.eq(1),
                ]
        with m.If(ends):
            m.d.sync += [
                arriving.eq(next_in + 1),
                is_through.eq(0),
            ]
            with m.If(i.p.body.mark.shows & ~is_through):
                m.d.sync += [
                    waiting.eq(arriving),
                    is_waiting.eq(1),
                ]
        self._first_needed = first_needed = named(
            m, Mux(is_leaving, next_out, Mux(is_waiting, waiting, arriving))
        )
        with m.If(~is_leaving & controller.ready & ~i.valid):
            m.d.sync += [
                is_leaving.eq(1),
                is_through.eq(~is_waiting),
                is_waiting.eq(0),
                next_out.eq(first_needed),
            ]
        with m.If(taken):
            m.d.sync += [
                next_out.eq(next_out + 1),
                is_leaving.eq(~(o.p.is_mark & o.p.body.mark.ends)),
            ]
        backlog = named(m, self._since(first_needed))
        with m.If(queue.stores & (backlog == depth - 1)):
            m.d.sync += overflowed.eq(1)

        def ago(value: Value, cycles: int) -> Value:
            """`value` in each of the last `cycles`."""
            return Cat(past(m, value, n + 1) for n in range(cycles))

        has_more = named(m, is_leaving & (backlog != 0))
        is_owed = ago(has_more & ~taken, _TOKEN_CYCLES).all()
        is_followed = o.valid & (next_out == number) & has_token
        # Just after a reset, `withdraw` may be left over from before it. Nothing is presented then.
        is_new = ~past(m, ~env.rst, _WITHDRAW_CYCLES)
        was_half_full = ago(backlog >= depth // 2, _WITHDRAW_CYCLES).any()
        # An RGBW frame for all the LEDs has this many tokens before its end marker.
        is_oversized = self._since(arriving) > 4 * leds
        self.claims = {
            "Frames leave the queue promptly and unchanged, and only a newer one replaces one": (
                Claim(
                    implies(o.valid, has_more)
                    & implies(is_followed, Value.cast(o.payload) == token)
                    & implies(is_owed, o.valid)
                    & implies(past(m, o.valid & ~o.ready), o.valid)
                    & implies(queue.stores, i.valid)
                    & implies(i.valid & ~queue.stores, ~ends, is_oversized)
                    & implies(controller.withdraw & ~is_new, was_half_full),
                    is_followed,
                    is_owed,
                ).only_if(~overflowed)
            )
        }

    def _since(self, number: Value) -> Value:
        """The tokens that have been stored from `number` on."""
        return (self._next_in - number)[: len(self._next_in)]

    def lemmas(self) -> list[Value]:
        """The invariants that make the claims inductive."""
        queue = self._queue
        # The queue's state is the model's.
        return [
            queue.write_addr == self._next_in,
            queue.open_start == self._arriving,
            queue.has_complete == self._is_waiting,
            queue.reading == self._is_leaving,
            queue.reading_open == self._is_through,
            implies(self._is_waiting, queue.complete_start == self._waiting),
            implies(self._is_leaving, queue.read_addr == self._next_out),
            implies(self._has_token, self._word == self._token),
        ]

    def sweeper_lemmas(self, handling: Value) -> list[Value]:
        """The invariants that keep an ASIC's clearing of the RAM ahead of the tokens.

        It gains a word in each cycle without a token. Bit n of `handling` is 1 if a byte arrived
        n cycles ago. Its tokens come in the last three of those cycles.
        """
        swept = self._queue.storage_sweeper.swept
        is_sweeping = swept != self._depth
        lemmas = [
            swept <= self._depth,
            implies(is_sweeping, self._next_in <= swept),
            implies(is_sweeping & self._has_token, self._number < self._next_in),
        ]
        for arrived, lead in zip(handling[-5:], (1, 2, 3, 2, 1), strict=True):
            lemmas.append(implies(is_sweeping & arrived, self._next_in + lead <= swept))
        return lemmas
