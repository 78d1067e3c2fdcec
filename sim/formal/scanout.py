"""What a store and its lanes promise, in a controller or in a bank of a rig."""

from collections.abc import Sequence

from amaranth import Mux, Signal, Value

from ...datasheets import Part
from ...gateware.controller.ram import SPRAM_CLEAR_CYCLES
from ...gateware.controller.scanout import Scanout
from .inside import Inside
from .lane_encoder import LaneMonitor
from .runtime_encoder import RuntimeLaneMonitor
from .specification import Claim, Specification, implies
from .supply import Supply


class ScanoutMonitor:
    """Makes `claims` of `scanout`, whose `pins` drive `parts`. `waiting` is true if a frame is."""

    def __init__(
        self,
        spec: Specification,
        scanout: Scanout,
        inside: Inside,
        *,
        pins: Value,
        parts: Sequence[Part],
        waiting: Value,
    ) -> None:
        self._m = m = spec.m
        self.scanout = scanout
        self.inside = inside
        self.depth = scanout.latency + 1
        self.in_spram = any(size.spram for size in scanout.memories)
        self.clear_cycles = SPRAM_CLEAR_CYCLES if self.in_spram else 0
        self._is_swept = hasattr(inside.framebuffer.ram, "memory_sweeper")
        if self._is_swept:
            self.clear_cycles = scanout.framebuffer.memories[0].depth
        monitor = RuntimeLaneMonitor if scanout.retiming else LaneMonitor
        self.lanes = monitor(spec, pins, parts, scanout, inside)
        planes = inside.output.encoder.i

        # At the memory's own ports, a cycle after each read is asked for. Bit 0 is the buffer.
        show = inside.framebuffer.show
        ram = inside.framebuffer.ram
        self._reading = reading = Signal()
        self._reading_last = reading_last = Signal()
        self._in_frame = in_frame = Signal()
        self._buffer = buffer = Signal()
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
        inside = self.inside
        lemmas = self.lanes.lemmas()
        self.supply = Supply(self._m, self.scanout, inside)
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
        """Once a frame has ended, each cycle brings the next frame's first plane nearer."""
        timing = self.scanout.timing
        inside = self.inside
        supply = self.supply
        encoder = inside.output.encoder
        running = inside.sequencer.o.valid | (supply.bursts != 0)
        until_start = Mux(running, 0, 1)
        fetch = supply.longest_until_plane + 1
        ram = inside.framebuffer.ram
        if self.clear_cycles:
            cleared = ram.cleared if self.in_spram else ram.memory_sweeper.swept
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
