"""A DMA core, which sends a frame to one strip straight from system memory."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Timing
from ..probes import expose
from ..signals import named
from ..wire.frame_wrapper import word_bits
from ..wire.transmitter import Transmitter
from . import signatures
from .packing import BusPacking
from .registers import DMA_REGISTERS

_ADDRESS_BITS = 30
# The cycles from the transmitter's accepting one pixel to the first read of the next.
_TURNAROUND_CYCLES = 1


class DmaController(wiring.Component):
    """A :class:`Transmitter` that fetches its pixels from system memory by DMA, over Wishbone.

    It reads each pixel while the one before is being sent, so it needs no framebuffer for a strip
    of any length. A pixel has the same layout in memory as in a :class:`WishboneController`.

    Each read must be acknowledged within `latency_cycles` cycles of its first. If a read is late,
    or ends in a bus error, the frame ends after the pixel before, as in a transmitter's underrun.
    Any trailer is still sent. An error sets `underrun` too, unless the frame had not yet begun.

    The registers `address` and `length` are the working counters themselves, so firmware must write
    both before each start. Writes to them, and to `start`, are ignored while the core is busy.

    Parameters
    ----------
    timing : Timing
        The part, and the length of each pulse in clock cycles, from :func:`solve`.

    Members
    -------
    bus : In(signatures.wishbone(addr_width))
        A Wishbone classic target for the registers, which docs/firmware.md lists. It acknowledges
        each access after one cycle. It ignores `sel`, so every write is of a whole word. `dat_r`
        follows `adr` in every cycle.
    memory : Out(signatures.wishbone(30, err=In(1)))
        A Wishbone classic initiator, with word addresses and an `err` input. It only reads, so
        `we` and `dat_w` are 0, and it reads whole words.
    irq : Out(1)
        The interrupt. If it is enabled, it is high while the status flag `done` is set.
    o : Out(1)
        The LED pin, driven straight from a register.

    Attributes
    ----------
    timing : Timing
        The timing that it was given.
    size : int
        The size of the registers' address space in bytes.
    addr_width : int
        The width of `bus.adr`.
    pixel_words : int
        The number of 32-bit words in a pixel, 1 or 2.
    latency_cycles : int
        The longest wait for each read that cannot cause an underrun.
    """

    size = 4 * len(DMA_REGISTERS)
    addr_width = 2

    def __init__(self, timing: Timing) -> None:
        self._transmitter = Transmitter(timing)
        self._packing = BusPacking(timing.part)
        self.timing = timing
        self.pixel_words = self._packing.words
        word_cycles = word_bits(timing.part) * min(timing.periods)  # the time to fetch a pixel in
        self.latency_cycles = (word_cycles - _TURNAROUND_CYCLES) // self.pixel_words - 1
        super().__init__(
            {
                "bus": In(signatures.wishbone(self.addr_width)),
                "memory": Out(signatures.wishbone(_ADDRESS_BITS, err=In(1))),
                "irq": Out(1),
                "o": Out(1, init=timing.part.inverted),
            }
        )

    def _written(self, name: str) -> Value:
        """True in the cycle in which a write to the register `name` takes effect."""
        bus = self.bus
        return bus.ack & bus.we & (bus.adr == list(DMA_REGISTERS).index(name))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.transmitter = transmitter = self._transmitter
        expose(m, transmitter=transmitter)
        bus = self.bus
        memory = self.memory

        # The fields of the registers `status` and `control`.
        busy = Signal()  # the FSM is not idle
        done = Signal()  # a frame has ended, whether or not it was whole
        underrun = Signal()  # the frame was cut short, because a pixel was late
        error = Signal()  # a read ended in a bus error
        irq_enable = Signal()  # `irq` follows `done`
        expose(m, done=done, underrun=underrun, error=error, irq_enable=irq_enable)

        ack_due = Signal()  # a register access is in its second cycle
        active = named(m, bus.cyc & bus.stb)
        m.d.sync += ack_due.eq(active & ~ack_due)
        m.d.comb += [
            bus.ack.eq(active & ack_due),
            self.irq.eq(done & irq_enable),
            self.o.eq(transmitter.o),
        ]
        with m.If(bus.adr == list(DMA_REGISTERS).index("status")):
            m.d.comb += bus.dat_r.eq(Cat(busy, done, underrun, error))
        with m.If(self._written("control")):
            m.d.sync += irq_enable.eq(bus.dat_w[1])
        with m.If(self._written("status") & bus.dat_w[1]):
            m.d.sync += done.eq(0)
        with m.If(transmitter.underrun):
            m.d.sync += underrun.eq(1)

        word = Signal(range(self.pixel_words))  # which word of the pixel is being read
        words = Signal(32 * self.pixel_words, reset_less=True)  # the pixel, as it lies in memory
        word_read = named(m, memory.cyc & memory.ack)
        pixel_read = named(m, word_read & (word == self.pixel_words - 1))
        with m.If(word_read):
            m.d.sync += [
                words.eq(Cat(words[32:], memory.dat_r)),
                word.eq(word + 1),
            ]
        none_left = self._add_counters(m, busy, word_read, pixel_read)
        m.d.comb += [
            memory.stb.eq(memory.cyc),
            memory.sel.eq(0b1111),
            transmitter.i.p.color.eq(self._packing.color(words)),
            transmitter.i.p.last.eq(none_left | underrun),
        ]

        # A frame goes from Idle to CheckLength, alternates between Read and Send for each pixel,
        # and ends in AwaitGap. After an underrun, the next pixel is sent with `last` to end it.
        with m.FSM() as fsm:
            with m.State("Idle"):
                with m.If(self._written("control") & bus.dat_w[0]):
                    m.d.sync += [
                        done.eq(0),
                        underrun.eq(0),
                        error.eq(0),
                        word.eq(0),
                    ]
                    m.next = "CheckLength"
            with m.State("CheckLength"):
                # A frame of no pixels reads and sends nothing.
                with m.If(none_left):
                    m.next = "AwaitGap"
                with m.Else():
                    m.next = "Read"
            with m.State("Read"):
                m.d.comb += memory.cyc.eq(1)
                with m.If(memory.err):
                    m.d.sync += error.eq(1)
                    m.next = "AwaitUnderrun"
                with m.Elif(pixel_read):
                    m.next = "Send"
            with m.State("AwaitUnderrun"):
                # A bus error leaves no pixel to send, so let the transmitter underrun. It then
                # discards what it is offered, so a stale pixel with `last` can end the frame.
                with m.If(underrun):
                    m.next = "Send"
                with m.Elif(~transmitter.busy):  # the frame never began
                    m.next = "AwaitGap"
            with m.State("Send"):
                m.d.comb += transmitter.i.valid.eq(1)
                with m.If(transmitter.i.ready & transmitter.i.p.last):
                    m.next = "AwaitGap"
                with m.Elif(transmitter.i.ready):
                    m.next = "Read"
            with m.State("AwaitGap"):
                # The frame is done only when its reset gap is, and the strip has latched it.
                with m.If(~transmitter.busy):
                    m.d.sync += done.eq(1)
                    m.next = "Idle"
        m.d.comb += busy.eq(~fsm.ongoing("Idle"))
        expose(m, fsm=fsm, ack_due=ack_due, word=word, words=words)
        return m

    def _add_counters(self, m: Module, busy: Value, word_read: Value, pixel_read: Value) -> Value:
        """Add the address and length counters, and return whether no pixel is left to read."""
        [address_field] = DMA_REGISTERS["address"]
        [length_field] = DMA_REGISTERS["length"]
        address = Signal(address_field.width, reset_less=True)  # of the next word to read
        # The number of pixels left is stored inverted, so that it counts up like the address, and
        # the incrementer's carry out says that none is left.
        count = Signal(length_field.width)
        expose(m, count=count)
        idle = named(m, ~busy)

        def incremented(value: Value) -> Value:
            """`value` + 1 while the core is busy, which is the only time that the sum is used.

            The other operand is `idle`, which is then 0. That gives the adder and the multiplexer
            after it the same inputs, so each bit of both fits in one logic cell.
            """
            return (Cat(1, value) + Cat(1, idle.replicate(len(value))))[1:]

        next_count = incremented(count)
        with m.If(word_read | idle & self._written("address")):
            written = self.bus.dat_w[address_field.shift :]
            m.d.sync += address.eq(Mux(idle, written, incremented(address)))
        with m.If(pixel_read | idle & self._written("length")):
            m.d.sync += count.eq(Mux(idle, ~self.bus.dat_w, next_count))
        m.d.comb += self.memory.adr.eq(address)
        return named(m, next_count[-1])
