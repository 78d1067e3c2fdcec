"""The LED controller as a Wishbone peripheral: its registers and its framebuffer window."""

from typing import Unpack

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from ...datasheets import Timing
from ...support.errors import require_type
from ..controller.controller import Controller
from ..controller.options import ControllerOptions
from ..layouts import keep_bits
from ..probes import expose
from ..signals import named, registered
from ..wire.transmitter import TIMING_REMEDY
from . import signatures
from .packing import BusPacking
from .registers import IDENTITY, REGISTER_WORDS, REGISTERS, Field


class WishboneController(wiring.Component):
    """A :class:`Controller` as a 32-bit Wishbone classic target.

    The lower half of the address space holds the registers, which docs/firmware.md lists. The upper
    half is a window on the back buffer, lane after lane, which can be read and written. A pixel is
    one word, or two with the low word first if it needs more than 32 bits. A 12-bit level is padded
    to 16 bits.

    A register access is acknowledged two cycles after it starts. An access to a pixel, or a write
    that presents a frame, shares the framebuffer with the scanout, and takes up to `ack_cycles`.
    The bus is never stalled for longer, even while the controller is not `ready`. A pixel then
    reads as 0, and a write to one, or another present, is dropped and sets the flag `dropped`.

    An access may be abandoned at any time. It then goes no further, but what it has already done
    stays done: a register may have been written, a frame presented, or part of a pixel written.

    Parameters
    ----------
    timing : Timing
        The part, and the length of each pulse in clock cycles, from :func:`solve`.
    **options
        The options of :class:`Controller`, of which `pixels` is required.

    Members
    -------
    bus : In(signatures.wishbone(addr_width))
        The Wishbone signals `adr`, `dat_w`, `dat_r`, `sel`, `cyc`, `stb`, `we` and `ack`.
        Addresses are in 32-bit words.
    irq : Out(1)
        The interrupt. If it is enabled, it is high from a buffer swap until firmware clears it.
    o : Out(lanes)
        The LED pins, driven straight from registers.

    Attributes
    ----------
    controller : Controller
        The controller behind the bus.
    size : int
        The size of the address space in bytes, which is a power of two.
    addr_width : int
        The width of `adr`.
    pixel_words : int
        The number of 32-bit words in a pixel, 1 or 2.
    ack_cycles : int
        The most cycles from the start of an access to its `ack`.
    """

    def __init__(self, timing: Timing, **options: Unpack[ControllerOptions]) -> None:
        require_type(timing, Timing, TIMING_REMEDY)
        self.controller = controller = Controller(timing, **options)
        self._packing = BusPacking(timing.part)
        self.pixel_words = self._packing.words
        words = max(REGISTER_WORDS, controller.pixels * controller.lanes * self.pixel_words)
        self.addr_width = ceil_log2(words) + 1
        self.size = 4 << self.addr_width
        self.ack_cycles = controller.write_cycles + 4
        bus = signatures.wishbone(self.addr_width)
        super().__init__({"bus": In(bus), "irq": Out(1), "o": Out(controller.lanes)})

    def _fields(self) -> dict[str, Value]:
        """The signal or constant behind each field of the register map that this core has."""
        controller = self.controller
        part = controller.timing.part
        fields = {
            "id": Const(IDENTITY),
            "pixels": Const(controller.pixels),
            "lanes": Const(controller.lanes),
            "channels": Const(len(part.order)),
            "channel_bytes": Const(self._packing.level_bytes),
            "frames": Signal(16, name="frames"),
        }
        fields |= {name: Signal(name=name) for name in ("dropped", "irq_enable", "swapped")}
        for name in ("refresh", "ready", "busy", "length", "brightness", "current_limit_ma"):
            if name in controller.signature.members:
                fields[name] = getattr(controller, name)
        if "white_balance" in controller.signature.members:
            fields |= {name: controller.white_balance[name] for name in part.channels}
        if "wire" in controller.signature.members:
            wire = controller.wire  # the registers for runtime timing
            fields |= {name: Value.cast(wire[name]) for name in wire.shape().members}
        return fields

    def _write(self, m: Module, field: Field, value: Value, writing: Value) -> None:
        """While `writing`, write the selected bytes of `dat_w` to `value`, as `field` says."""
        for low in range(0, len(value), 8):
            byte = value[low:][:8]
            new = self.bus.dat_w[field.shift + low :]
            with m.If(writing & self.bus.sel[(field.shift + low) // 8]):
                if field.access == "w":
                    m.d.comb += byte.eq(new)  # a strobe
                elif field.access == "rw":
                    m.d.sync += byte.eq(new)
                else:
                    m.d.sync += byte.eq(byte & ~new)  # write 1 to clear

    def _registers(
        self, m: Module, fields: dict[str, Value], start: Value, writing: Value
    ) -> Value:
        """Add the register file, and return its read data.

        The address is decoded at `start`. In the next cycle a write takes effect, and the read data
        is valid. It is 0 at all other times, and for an address that has no register.
        """
        low_bits = exact_log2(REGISTER_WORDS)
        for_register = start & (self.bus.adr[low_bits:] == 0)
        word = Const(0, 32)
        for address, (name, register) in enumerate(REGISTERS.items()):
            built = [field for field in register if field.name in fields]
            # `rst` must clear a writable register's select, or the next cycle could write to it.
            is_read_only = all(field.access == "r" for field in built)
            selected = Signal(name=f"{name}_selected", reset_less=is_read_only)
            m.d.sync += selected.eq(for_register & (self.bus.adr[:low_bits] == address))
            for field in built:
                if field.access != "w":
                    word |= Mux(selected, fields[field.name] << field.shift, 0)
                if field.access != "r":
                    self._write(m, field, fields[field.name], selected & writing)
        return word

    def _ends_own_readback(self, m: Module, decoded: Value) -> Value:
        """The controller gives the last level of a write, and not of one from before a reset."""
        readback = self.controller.readback
        ends = readback.valid & readback.last
        if len(self.controller.timing.part.order) > 1:
            return ends
        # The readback outlasts `rst`, until the cycle after the next access is `decoded`. Only a
        # pixel of one channel can have been taken by then, and be waiting for its own readback.
        return ends & ~registered(m, decoded, name="just_decoded")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.controller = controller = self.controller
        bus = self.bus
        readback = controller.readback
        fields = self._fields()

        in_buffer = bus.adr[-1]  # the upper half of the address space
        half = bus.adr[: self.pixel_words - 1]  # which word of a two-word pixel
        index = bus.adr[self.pixel_words - 1 : -1]
        is_pixel = named(m, in_buffer & (index < controller.pixels * controller.lanes))
        is_control = bus.adr == list(REGISTERS).index("control")
        is_present = named(m, is_control & bus.we & bus.sel[0] & bus.dat_w[0])

        # A register access is decoded and then done. An access to a pixel, or a present, is passed
        # to the controller in between, which takes a cycle for each channel and reads the levels
        # back. It takes longer than is drawn here if the scanout is using the framebuffer.
        #
        #                       │  a register  │    │              an RGB pixel             │
        #   active (cyc & stb)  /‾‾‾‾‾‾‾‾‾‾‾‾‾‾\____/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\____
        #   start               /‾‾‾‾\______________/‾‾‾‾\_______________________________________
        #   in_progress         _____/‾‾‾‾‾‾‾‾‾\_________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\____
        #   decoded             _____/‾‾‾‾\______________/‾‾‾‾\__________________________________
        #   requesting          _________________________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾\________________________
        #   controller.i.ready  ___________________________________/‾‾‾‾\________________________
        #   awaiting_readback   ________________________________________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾\_________
        #   readback.last       __________________________________________________/‾‾‾‾\_________
        #   done, ack           __________/‾‾‾‾\_______________________________________/‾‾‾‾\____
        #
        # The initiator may abandon an access at any time, so it advances only while it is `active`.
        in_progress = Signal()  # an access has started, and has not yet been acknowledged
        decoded = Signal()  # its address has just been decoded, so a register is accessed now
        requesting = Signal()  # it is waiting for the handshake on `controller.i`
        done = Signal()  # it is complete, and is acknowledged in this cycle
        active = named(m, bus.cyc & bus.stb)
        start = named(m, active & ~in_progress)
        requested = named(m, controller.i.valid & controller.ready)
        refused = named(m, controller.i.valid & ~controller.ready)
        awaiting_readback = named(m, in_progress & ~decoded & ~requesting & ~done)
        readback_ends = named(m, awaiting_readback & self._ends_own_readback(m, decoded))
        expose(m, controller=controller, ack_cycles=self.ack_cycles, fields=fields)
        expose(m, in_progress=in_progress, decoded=decoded, requesting=requesting, done=done)
        expose(m, awaiting_readback=awaiting_readback)
        m.d.sync += [
            decoded.eq(start),
            in_progress.eq(active & ~done),
            requesting.eq(start & (is_pixel | is_present) | requested & ~controller.i.ready),
            done.eq(active & (decoded & ~requested | readback_ends)),
        ]

        # The controller has only a write port. A read is a write that keeps every stored byte and
        # so only reads them back, and a present is the same with `last` set.
        part = controller.timing.part
        packing = self._packing
        kept_bytes = ~(Mux(in_buffer & bus.we, bus.sel, 0) << (4 * half))
        keep = Cat(kept_bytes[first:][: keep_bits(part)] for first in packing.first_bytes)
        m.d.comb += [
            bus.ack.eq(active & done),
            controller.i.valid.eq(active & requesting),
            controller.i.p.index.eq(index),
            controller.i.p.color.eq(packing.color(bus.dat_w.replicate(self.pixel_words))),
            controller.i.p.keep.eq(keep),
            controller.i.p.last.eq(~in_buffer),
            self.irq.eq(fields["irq_enable"] & fields["swapped"]),
            self.o.eq(controller.o),
        ]

        # `read_data` is loaded from a register, or has a pixel's levels shifted into it.
        word = self._registers(m, fields, start, active & bus.we)
        read_data = Signal(32 * self.pixel_words, reset_less=True)
        expose(m, read_data=read_data)
        with m.If(decoded | readback.valid):
            level = Cat(readback.level, Const(0, -part.bits % 8))
            shifted = Cat(level, read_data)[: 8 * packing.bytes]
            m.d.sync += read_data.eq(word | Mux(decoded, 0, shifted))
        if self.pixel_words == 1:
            m.d.comb += bus.dat_r.eq(read_data)
        else:
            upper = Signal(reset_less=True)  # `half`, held so that `dat_r` outlasts the access
            expose(m, upper=upper)
            with m.If(decoded):
                m.d.sync += upper.eq(half & in_buffer)
            m.d.comb += bus.dat_r.eq(read_data.word_select(upper, 32))

        with m.If(refused & bus.we):
            m.d.sync += fields["dropped"].eq(1)
        with m.If(controller.swap):
            m.d.sync += fields["swapped"].eq(1)
        started = Signal()  # `frame_start`, one cycle later
        m.d.sync += started.eq(controller.frame_start)
        m.d.sync += fields["frames"].eq(fields["frames"] + Mux(started, 1, 0))
        return m
