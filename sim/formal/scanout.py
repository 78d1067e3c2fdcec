"""The properties of one scanout, in a controller or in a bank of a rig."""

from collections.abc import Sequence

from amaranth import Mux, Signal, Value

from ...datasheets import Part
from ...gateware.controller.ram import SPRAM_CLEAR_CYCLES
from ...gateware.controller.scanout import Scanout
from .environment import Environment
from .inside import Inside
from .lane_encoder import LaneMonitor
from .runtime_encoder import RuntimeLaneMonitor
from .specification import Claim, implies
from .supply import SupplyMonitor


class ScanoutMonitor:
    """A monitor that checks a scanout's pulses, and that it neither underruns nor tears a frame.

    The pulses are left to a :class:`LaneMonitor`. The invariants that rule out an underrun are
    those of :class:`SupplyMonitor`.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    scanout : Scanout
        The component under proof.
    inside : Inside
        The view into it.
    pins : Value
        The core's pins that it drives, one for each of its lanes.
    parts : sequence of Part
        The LED on each of those pins.
    waiting : Value
        True while a presented frame waits for its swap. Only a cover uses it.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties, by their wording.
    depth : int
        The depth of induction that the read pipeline needs.
    clear_cycles : int
        The cycles that it takes to clear the framebuffer after a reset, or 0 for block RAM.
    lanes : LaneMonitor
        The monitor of the pins.
    supply : SupplyMonitor
        The model of the read pipeline. :meth:`lemmas` makes it.
    """

    def __init__(
        self,
        env: Environment,
        scanout: Scanout,
        inside: Inside,
        *,
        pins: Value,
        parts: Sequence[Part],
        waiting: Value,
    ) -> None:
        self._m = m = env.m
        self.scanout = scanout
        self.inside = inside
        self.depth = scanout.latency + 1
        self._in_spram = any(size.spram for size in scanout.memories)
        self.clear_cycles = SPRAM_CLEAR_CYCLES if self._in_spram else 0
        self._is_swept = hasattr(inside.framebuffer.ram, "memory_sweeper")
        if self._is_swept:
            self.clear_cycles = scanout.framebuffer.memories[0].depth
        monitor = RuntimeLaneMonitor if scanout.runtime_limits else LaneMonitor
        self.lanes = monitor(env, pins, parts, scanout, inside)
        planes = inside.output.encoder.i

        # Tearing is checked at the RAM's own ports, which see each request a cycle later. Bit 0 of
        # the address selects the buffer.
        show = inside.framebuffer.show
        ram = inside.framebuffer.ram
        self._reading = reading = Signal()  # the RAM is being read for the LEDs
        self._reading_last = reading_last = Signal()  # for the frame's last level
        self._in_frame = in_frame = Signal()  # more of this frame is still to be read
        self._buffer = buffer = Signal()  # the buffer of the latest such read
        m.d.sync += [
            reading.eq(show.valid),
            reading_last.eq(show.valid & show.p.last),
        ]
        with m.If(reading):
            m.d.sync += [
                in_frame.eq(~reading_last),
                buffer.eq(ram.addr[0]),
            ]
        self.claims = self.lanes.claims | {
            "The lanes never run dry within a frame": Claim(
                implies(planes.ready, planes.valid), planes.ready & planes.p.last
            ),
            "A frame is read from one buffer, which is not written meanwhile": Claim(
                implies(in_frame & reading, ram.addr[0] == buffer)
                & implies(in_frame & ram.w_en.any(), ram.addr[0] != buffer),
                in_frame & waiting,
            ),
        }

    def lemmas(self) -> list[Value]:
        """The invariants that make the claims inductive."""
        inside = self.inside
        lemmas = self.lanes.lemmas()
        self.supply = SupplyMonitor(self._m, self.scanout, inside)
        lemmas += self.supply.lemmas(self.lanes)
        scanning = Mux(self._reading, ~self._reading_last, self._in_frame)
        lemmas += [
            implies(scanning, inside.sequencer.o.valid),
            implies(self._in_frame, inside.fetching, inside.framebuffer.front == self._buffer),
        ]
        if self._is_swept:
            ram = inside.framebuffer.ram
            lemmas += [
                ram.memory_sweeper.swept <= self.clear_cycles,
                implies(~ram.ready, ~ram.w_en.any(), ~inside.fetching),
            ]
        if self.scanout.timing.part.needs_refresh:
            lemmas += self._refresh_lemmas()
        return lemmas

    def _refresh_lemmas(self) -> list[Value]:
        """The invariants that bound the reset gap of a part that must be refreshed.

        Between frames, the time that the line has idled plus the time until the next bit plane
        never exceeds a constant.
        """
        timing = self.scanout.timing
        inside = self.inside
        supply = self.supply
        encoder = inside.output.encoder
        running = inside.sequencer.o.valid | (supply.bursts != 0)
        until_start = Mux(running, 0, 1)
        fetch = supply.longest_until_plane + 1
        ram = inside.framebuffer.ram
        if self.clear_cycles:
            cleared = ram.cleared if self._in_spram else ram.memory_sweeper.swept
            until_start += Mux(running | ram.ready, 0, self.clear_cycles - cleared)
            fetch += self.clear_cycles
        rest = self.lanes.pin.rest
        period = max(timing.periods)
        until_plane = until_start + supply.until_plane
        between_frames = ~encoder.sending & ~encoder.rise
        longest = period + max(timing.reset, fetch)
        return [
            implies(between_frames & (until_plane != 0), rest + until_plane <= period + fetch),
            implies(~encoder.busy, rest <= longest),
            implies(encoder.rise & ~encoder.sending, rest <= longest + 1),
        ]
