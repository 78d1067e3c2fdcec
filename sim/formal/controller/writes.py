"""The properties of a controller's write port, and of the levels that it reads back."""

from amaranth import Cat, Const, Mux, Signal, Value

from ....gateware import Controller
from ....gateware.rig.choice import AnyController
from ....gateware.signals import registered
from ..environment import Environment
from ..specification import Claim, implies, past
from .scanout import ScanoutMonitor
from .tracked_pixel import agree

_READBACK_CYCLES = 3


class HeldWrite:
    """A monitor of whether the source of a controller's writes keeps the rules of a stream.

    Once a write has been offered while the controller is `ready`, it must stay unchanged until it
    is accepted. Nothing is assumed: a write that breaks the rule is torn, and its result unknown.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    controller : Controller or RigController
        The controller.
    survives_reset : bool
        Whether a write carries on through `rst`, instead of starting again.
    restarts : Value
        True in a cycle after which a torn write has left nothing behind, even without a handshake.

    Attributes
    ----------
    active, accepted : Value
        A write is under way in this cycle, and its handshake is in this cycle.
    waiting : Signal
        A write was under way in the previous cycle, and was not accepted.
    held : View
        The payload of the previous cycle.
    was_torn : Signal
        That write had broken the rule by then.
    is_torn : Value
        It has by now.
    """

    def __init__(
        self, env: Environment, controller: AnyController, *, survives_reset: bool, restarts: Value
    ) -> None:
        i = controller.i
        self.waiting = Signal(reset_less=survives_reset)
        self.held = Signal(i.payload.shape(), reset_less=True)
        self.was_torn = Signal(reset_less=survives_reset)
        self.active = i.valid & (controller.ready | self.waiting)
        self.accepted = i.valid & i.ready
        self.is_torn = self.was_torn | self.waiting & (~i.valid | (i.payload != self.held))
        env.m.d.sync += [
            self.waiting.eq(self.active & ~self.accepted),
            self.held.eq(i.payload),
            self.was_torn.eq(self.is_torn & ~self.accepted & ~restarts),
        ]


class WriteMonitor:
    """A monitor of a :class:`Controller`'s `i` and `readback`, which drives the tracked pixel.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    controller : Controller
        The controller.
    monitor : ScanoutMonitor
        The monitor of its scanout, which has the tracked pixel.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties, by their wording.
    write : HeldWrite
        The state of the write that is under way.
    waited : Signal
        The cycles for which it has waited.
    answer : Signal
        The levels from `readback` before this cycle, with the latest in the lowest place.
    answered : Signal
        How many of those belong to the write that is now being answered.
    """

    def __init__(self, env: Environment, controller: Controller, monitor: ScanoutMonitor) -> None:
        self._env = env
        self._controller = controller
        self._monitor = monitor
        self._pixel = pixel = monitor.pixel
        i = controller.i
        self._survives = not pixel.clear_cycles
        self.write = write = HeldWrite(
            env, controller, survives_reset=self._survives, restarts=~i.valid
        )
        is_tracked = i.p.index == pixel.index
        is_whole = write.accepted & ~write.is_torn & is_tracked
        pixel.follow(
            i.p.color.as_value(),
            spoiled=Mux(write.active & is_tracked, ~i.p.keep, 0),
            written=Mux(is_whole, ~i.p.keep, 0),
        )

        most = controller.write_cycles
        self.waited = Signal(range(most + 1))
        env.m.d.sync += self.waited.eq(Mux(write.active & ~write.accepted, self.waited + 1, 0))
        self.claims = {
            f"While it is `ready`, a write takes at most {most} cycles": Claim(
                self.waited < most, write.accepted
            ),
            "Each write reads back the levels that it keeps, as they were last written": (
                self._readback_claim(is_whole)
            ),
        }

    def _delayed(self, value: Value, *, survives_reset: bool) -> Value:
        """`value` as it was when the RAM was asked for the level that is now on `readback`."""
        delay = registered if survives_reset else past
        return delay(self._env.m, value, _READBACK_CYCLES)

    def _readable(self, keep: Value) -> Value:
        """A 1 for each channel that a write with this `keep` reads, and whose level is known."""
        mask = keep & self._pixel.back_known
        channels = len(self._controller.timing.part.order)
        return Cat(mask.word_select(n, len(mask) // channels).all() for n in range(channels))

    def _readback_claim(self, is_whole: Value) -> Claim:
        m = self._env.m
        controller = self._controller
        readback = controller.readback
        part = controller.timing.part
        on_fpga = not self._env.asic
        was_active = self._delayed(controller.i.valid & controller.ready, survives_reset=on_fpga)
        was_accepted = self._delayed(self.write.accepted, survives_reset=on_fpga)
        self._expected = self._delayed(self._pixel.back, survives_reset=True)
        readable = Mux(is_whole, self._readable(controller.i.p.keep), 0)
        checked = self._delayed(readable, survives_reset=self._survives)

        self.answer = Signal(part.pixel_bits, reset_less=True)
        self.answered = Signal(range(len(part.order)), reset_less=on_fpga)
        answer = Cat(readback.level, self.answer)[: part.pixel_bits]
        with m.If(readback.valid):
            m.d.sync += self.answer.eq(answer)
        continues = was_active & ~was_accepted
        m.d.sync += self.answered.eq(Mux(continues, self.answered + readback.valid, 0))
        return Claim(
            implies(readback.valid, was_active)
            & ((readback.valid & readback.last) == was_accepted)
            & implies(was_accepted, self.answered == len(part.order) - 1)
            & agree(answer, self._expected, checked),
            was_accepted,
        )

    def cycles_until_written(self) -> Value:
        """An upper bound on the cycles that the write that is under way can still take.

        The scanout's reads have priority over it. Each burst that is sent makes room for one more
        burst of reads, but that cannot happen twice during one write. It is only for lemmas, and
        needs those of the scanout's monitor to have been made.
        """
        monitor = self._monitor
        part = self._controller.timing.part
        lanes = self._controller.lanes
        reads = (2 - monitor.supply.bursts) * lanes - monitor.supply.lane
        work = reads + len(part.order) - monitor.inside.framebuffer.channel
        planes_left = part.bits - 1 - monitor.inside.output.transposer.bit
        until_room = monitor.lanes.until_take + planes_left * monitor.scanout.output.shortest_period
        return Mux(work <= until_room, work, work + lanes)

    def lemmas(self) -> list[Value]:
        """The invariants about a write that is part of the way through its channels."""
        controller = self._controller
        part = controller.timing.part
        pixel = self._pixel
        write = self.write
        channels = len(part.order)
        done = self._monitor.inside.framebuffer.channel  # counted from the most significant

        def top_channels(count: Value) -> Value:
            return Cat(count > channels - 1 - n for n in range(channels))

        is_tracked = write.waiting & ~write.was_torn & (write.held.index == pixel.index)
        keep = write.held.keep
        landed = Cat(bit.replicate(len(keep) // channels) for bit in top_channels(done)) & ~keep
        was_read = Mux(is_tracked, self._readable(keep) & top_channels(done), 0)
        padded = Cat(Const(0, part.pixel_bits), self.answer)
        aligned = padded.bit_select(self.answered * part.bits, part.pixel_bits)
        return [
            implies(controller.ready, done < channels),
            implies(controller.ready & ~write.waiting, done == 0),
            implies(write.waiting, controller.ready),
            implies(~write.waiting, self.waited == 0, ~write.was_torn),
            implies(
                controller.ready,
                self.waited + self.cycles_until_written() <= controller.write_cycles,
            ),
            implies(is_tracked, (pixel.back_known & ~keep) == 0),
            implies(is_tracked, agree(pixel.stored_back, write.held.color.as_value(), landed)),
            self.answered == self._delayed(done, survives_reset=not self._env.asic),
            agree(aligned, self._expected, self._delayed(was_read, survives_reset=self._survives)),
        ]
