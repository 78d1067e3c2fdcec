"""The controller on a Wishbone bus."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..datasheets import Timing
from .arithmetic import registered
from .controller import Controller
from .registers import IDENTITY, REGISTER_WORDS, REGISTERS


class WishboneController(wiring.Component):
    """A :class:`Controller`, which takes the `options`, as a 32-bit Wishbone classic target.

    The lower half of its `size` bytes holds the registers, and the upper half the back buffer, lane
    after lane. A pixel is one word, or two if it has over 32 bits, the low word first.

    Every access is acknowledged within `ack_cycles` cycles. So one that cannot be served is not
    held: while the controller is not `ready`, a pixel reads 0, and a write sets `dropped`.

    Members
    -------
    bus : `adr` (in words), `dat_w`, `dat_r`, `sel`, `cyc`, `stb`, `we` and `ack`
    irq : Out(1)
        High from a swap until it is cleared, if it is enabled.
    o : Out(lanes)
    """

    def __init__(self, timing: Timing, **options: Any) -> None:
        self.controller = controller = Controller(timing, **options)
        self.pixel_words = 1 if timing.part.pixel_bits <= 32 else 2
        words = max(REGISTER_WORDS, controller.pixels * controller.lanes * self.pixel_words)
        self.addr_width = ceil_log2(words) + 1
        self.size = 4 << self.addr_width
        self.ack_cycles = controller.write_cycles + 4
        bus = {
            "adr": Out(self.addr_width),
            "dat_w": Out(32),
            "dat_r": In(32),
            "sel": Out(4),
            "cyc": Out(1),
            "stb": Out(1),
            "we": Out(1),
            "ack": In(1),
        }
        super().__init__(
            {"bus": In(wiring.Signature(bus)), "irq": Out(1), "o": Out(controller.lanes)}
        )

    def _fields(self) -> dict[str, Value]:
        """What each field of the table is, here. A stage that is left out has none."""
        leds, part = self.controller, self.controller.timing.part
        fields = {
            "id": Const(IDENTITY),
            "pixels": Const(leds.pixels),
            "lanes": Const(leds.lanes),
            "channels": Const(len(part.order)),
            "channel_bytes": Const(part.bits // 8),
            "frames": Signal(16, name="frames"),
        }
        fields |= {name: Signal(name=name) for name in ("dropped", "irq_enable", "swapped")}
        for name in ("refresh", "ready", "busy", "length", "brightness", "current_limit_ma"):
            if name in leds.signature.members:
                fields[name] = getattr(leds, name)
        if "white_balance" in leds.signature.members:
            fields |= {name: leds.white_balance[name] for name in part.channels}
        return fields

    def _registers(self, m: Module, fields: dict[str, Value], start: Value) -> Value:
        """Carry out a write in the cycle after `start`, and return what a read then gives."""
        bus, word = self.bus, Const(0, 32)
        for address, register in enumerate(REGISTERS.values()):
            chosen = registered(m, start & (bus.adr == address))
            for field in (field for field in register if field.name in fields):
                value = fields[field.name]
                if field.access != "w":
                    word |= Mux(chosen, value << field.shift, 0)
                for low in range(0, len(value), 8) if field.access != "r" else ():
                    byte, new = value[low:][:8], bus.dat_w[field.shift + low :]
                    with m.If(chosen & bus.we & bus.sel[(field.shift + low) // 8]):
                        if field.access == "w":
                            m.d.comb += byte.eq(new)
                        else:
                            m.d.sync += byte.eq(new if field.access == "rw" else byte & ~new)
        return word

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.controller = leds = self.controller
        bus, fields, part = self.bus, self._fields(), leds.timing.part

        # An access is decoded for a cycle. One for the store is then offered to it, and answered.
        active, engaged, waiting = bus.cyc & bus.stb, Signal(), Signal()
        start = active & ~engaged
        decoded, word = Signal(), self._registers(m, fields, start)
        half, index = bus.adr[: self.pixel_words - 1], bus.adr[self.pixel_words - 1 : -1]
        is_pixel = bus.adr[-1] & (index < leds.pixels * leds.lanes)
        is_present = (
            (bus.adr == list(REGISTERS).index("control")) & bus.we & bus.sel[0] & bus.dat_w[0]
        )
        offered, refused = leds.i.valid & leds.ready, leds.i.valid & ~leds.ready
        answered = waiting & leds.readback.valid & leds.readback.last
        m.d.sync += [
            decoded.eq(start),
            engaged.eq(active & ~bus.ack),
            leds.i.valid.eq(start & (is_pixel | is_present) | active & offered & ~leds.i.ready),
            waiting.eq(active & (offered & leds.i.ready | waiting & ~answered)),
            bus.ack.eq(active & (decoded & ~offered | answered)),
        ]
        m.d.comb += [
            leds.i.p.index.eq(index),
            leds.i.p.color.eq(bus.dat_w.replicate(self.pixel_words)),
            # A read is a write that keeps every byte, and a present is one with `last`.
            leds.i.p.keep.eq(~(Mux(bus.adr[-1] & bus.we, bus.sel, 0) << 4 * half)),
            leds.i.p.last.eq(~bus.adr[-1]),
            self.irq.eq(fields["irq_enable"] & fields["swapped"]),
            self.o.eq(leds.o),
        ]

        answer = Signal(32 * self.pixel_words, reset_less=True)
        with m.If(decoded | leds.readback.valid):
            shifted = Cat(leds.readback.level, answer)[: part.pixel_bits]
            m.d.sync += answer.eq(word | Mux(decoded, 0, shifted))
        m.d.comb += bus.dat_r.eq(
            answer.word_select(half & bus.adr[-1], 32) if len(half) else answer
        )

        with m.If(refused & bus.we):
            m.d.sync += fields["dropped"].eq(1)
        with m.If(leds.swap):
            m.d.sync += fields["swapped"].eq(1)
        with m.If(leds.frame_start):
            m.d.sync += fields["frames"].eq(fields["frames"] + 1)
        return m
