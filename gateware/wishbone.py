"""The controller on a Wishbone bus."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..datasheets import Timing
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
        self.ack_cycles = controller.write_cycles + 3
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
        """What each field of the table is, here. Those of a stage that is left out are missing."""
        leds, part = self.controller, self.controller.timing.part
        fields = {
            "id": Const(IDENTITY),
            "pixels": Const(leds.pixels),
            "lanes": Const(leds.lanes),
            "channels": Const(len(part.order)),
            "channel_bytes": Const(part.bits // 8),
            "frames": Signal(16, name="frames"),
        }
        fields |= {
            name: Signal(name=name) for name in ("present", "dropped", "irq_enable", "swapped")
        }
        for name in ("refresh", "ready", "busy", "length", "brightness", "current_limit_ma"):
            if name in leds.signature.members:
                fields[name] = getattr(leds, name)
        if "white_balance" in leds.signature.members:
            fields |= {name: leds.white_balance[name] for name in part.channels}
        return fields

    def _registers(self, m: Module, fields: dict[str, Value], access: Value) -> Value:
        """Add what writes do, and return what a read gives."""
        bus, word = self.bus, Const(0, 32)
        mapped = ~bus.adr[ceil_log2(REGISTER_WORDS) :].any()
        for address, register in enumerate(REGISTERS.values()):
            chosen = mapped & (bus.adr[: ceil_log2(REGISTER_WORDS)] == address)
            for field in (field for field in register if field.name in fields):
                value = fields[field.name]
                if field.access != "w":
                    word |= Mux(chosen, value << field.shift, 0)
                for start in range(0, len(value), 8) if field.access != "r" else ():
                    byte, at = value[start:][:8], field.shift + start
                    with m.If(access & bus.we & chosen & bus.sel[at // 8]):
                        if field.access == "w":
                            m.d.comb += byte.eq(bus.dat_w[at:])
                        else:
                            m.d.sync += byte.eq(
                                bus.dat_w[at:] if field.access == "rw" else byte & ~bus.dat_w[at:]
                            )
        return word

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.controller = leds = self.controller
        bus, fields = self.bus, self._fields()
        waiting = Signal()  # the controller has the access, and has yet to answer
        access = bus.cyc & bus.stb & ~bus.ack & ~waiting
        word = self._registers(m, fields, access)

        half, index = bus.adr[: self.pixel_words - 1], bus.adr[self.pixel_words - 1 : -1]
        is_pixel = bus.adr[-1] & (index < leds.pixels * leds.lanes)
        for_store = access & (is_pixel | fields["present"])
        m.d.comb += [
            leds.i.valid.eq(for_store),
            leds.i.p.index.eq(index),
            leds.i.p.color.eq(bus.dat_w.replicate(self.pixel_words)),
            leds.i.p.keep.eq(~(Mux(bus.adr[-1] & bus.we, bus.sel, 0) << 4 * half)),
            leds.i.p.last.eq(~bus.adr[-1]),
            self.irq.eq(fields["irq_enable"] & fields["swapped"]),
            self.o.eq(leds.o),
        ]

        pixel = Cat(leds.readback.payload, Const(0, 32)).word_select(half, 32)
        answered = waiting & leds.readback.valid
        m.d.sync += [
            waiting.eq(leds.i.valid & leds.i.ready | waiting & bus.cyc & bus.stb & ~answered),
            bus.ack.eq(access & ~(for_store & leds.ready) | answered & bus.cyc & bus.stb),
        ]
        dat_r = Signal(32, reset_less=True)
        m.d.sync += dat_r.eq(Mux(waiting, pixel, word))
        m.d.comb += bus.dat_r.eq(dat_r)

        with m.If(for_store & ~leds.ready):
            m.d.sync += fields["dropped"].eq(1)
        with m.If(leds.swap):
            m.d.sync += fields["swapped"].eq(1)
        with m.If(leds.frame_start):
            m.d.sync += fields["frames"].eq(fields["frames"] + 1)
        return m
