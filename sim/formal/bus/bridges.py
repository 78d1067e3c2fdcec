"""The formal specifications of the APB and AXI4-Lite controllers."""

import random
from collections.abc import Iterator

from amaranth import Cat, Mux, Signal, Value

from ....gateware.signals import named
from ...running.simulation import Simulation
from ..specification import Claim, implies, past
from .access import Access
from .controller import BusSpecification
from .stimulus import Request, handshake

# The induction must be deep enough to cover the registers that a pixel's read data passes through.
_AXI_DEPTH = 6


class ApbSpecification(BusSpecification):
    """The properties of an APB controller, from its bus to its pins.

    An access is the access phase of a transfer. The core makes no use of the setup phase.
    """

    def _describe_access(self) -> Access:
        bus = self.core.bus
        return Access(
            active=bus.psel & bus.penable,
            is_write=bus.pwrite,
            address=bus.paddr[2:],
            data=bus.pwdata,
            byte_enables=bus.pstrb,
            completes=bus.pready,
            returns=bus.pready & ~bus.pwrite,
            read_data=bus.prdata,
        )

    def _handshake_claims(self) -> dict[str, Claim]:
        bus = self.core.bus
        text = f"Each transfer gets one `pready`, within {self.longest_wait} cycles"
        return {f"{text}, and no `pslverr`": self.timely & Claim(~bus.pslverr, bus.pready)}

    def _access(self, sim: Simulation, request: Request) -> None:
        bus = self.core.bus
        sim[bus.paddr] = 4 * request.address
        sim[bus.pwrite] = request.is_write
        sim[bus.pwdata] = request.data_lines
        sim[bus.pstrb] = request.byte_enables
        sim[bus.psel] = 1
        sim.run()
        handshake(sim, [bus.penable], bus.pready, request.patience or self.longest_wait + 1)
        # `penable` is shared with the other completers, so it is also high in their transfers.
        sim[bus.psel] = 0
        sim[bus.penable] = 1
        sim.run()
        sim[bus.penable] = 0


class AxiLiteSpecification(BusSpecification):
    """The properties of an AXI4-Lite controller, from its bus to its pins.

    An access starts in the cycle after the core is idle with a request pending, and completes with
    the handshake of its address. If a read and a write are both pending, they take turns.
    """

    def _describe_access(self) -> Access:
        m = self.m
        bus = self.core.bus
        self._reading = reading = Signal()  # a read is in progress
        self._writing = writing = Signal()  # a write is in progress
        self._wrote_last = wrote_last = Signal()  # the latest access to start was a write
        self._write_pending = named(m, bus.awvalid & bus.wvalid)
        self._responding = named(m, bus.rvalid | bus.bvalid)
        completes = bus.arready | bus.awready
        with m.If(reading | writing):
            with m.If(completes):
                m.d.sync += Cat(reading, writing).eq(0)
        with m.Elif(~self._responding):
            with m.If(self._write_pending & ~(bus.arvalid & wrote_last)):
                m.d.sync += Cat(writing, wrote_last).eq(0b11)
            with m.Elif(bus.arvalid):
                m.d.sync += Cat(reading, wrote_last).eq(0b01)
        return Access(
            active=reading | writing,
            is_write=writing,
            address=Mux(writing, bus.awaddr, bus.araddr)[2:],
            data=bus.wdata,
            byte_enables=bus.wstrb,
            completes=completes,
            returns=bus.rvalid,
            read_data=bus.rdata,
        )

    def _waited(self, valid: Value, ready: Value, most: int) -> Signal:
        """The cycles that a request has waited, not counting those with a response pending."""
        m = self.m
        cycles = Signal(range(most + 2), src_loc_at=1)
        with m.If(~valid | ready):
            m.d.sync += cycles.eq(0)
        with m.Elif(~self._responding):
            m.d.sync += cycles.eq(cycles + 1)
        return cycles

    def _handshake_claims(self) -> dict[str, Claim]:
        m = self.m
        bus = self.core.bus
        most = 2 * self.longest_wait + 3
        self.depth = max(self.depth, _AXI_DEPTH)
        self._read_waited = self._waited(bus.arvalid, bus.arready, most)
        self._write_waited = self._waited(self._write_pending, bus.awready, most)
        read = past(m, bus.arready)
        written = past(m, bus.awready)
        read_stalled = past(m, bus.rvalid & ~bus.rready)
        write_stalled = past(m, bus.bvalid & ~bus.bready)
        return {
            f"Each access is accepted within {most} cycles, once responses are taken": (
                self.timely
                & Claim(
                    implies(bus.arready, self._reading)
                    & implies(bus.awready, self._writing)
                    & (bus.wready == bus.awready)
                    & (self._read_waited <= most)
                    & (self._write_waited <= most),
                    bus.arready & self._write_pending,
                    bus.awready & bus.arvalid,
                )
            ),
            "Each read and each write gets one response, after its handshakes, and OKAY": Claim(
                (bus.rvalid == read | read_stalled)
                & (bus.bvalid == written | write_stalled)
                & (Cat(bus.rresp, bus.bresp) == 0),
                read,
                written,
            ),
            "A response stays, with its data, until it is taken": Claim(
                implies(read_stalled, bus.rvalid, bus.rdata == past(m, bus.rdata))
                & implies(write_stalled, bus.bvalid),
                read_stalled,
                write_stalled,
            ),
        }

    def lemmas(self) -> list[Value]:
        inside = self.inside
        bus = self.core.bus
        age = self.tracker.age
        reading = self._reading
        writing = self._writing
        wrote_last = self._wrote_last
        # The bridge is in the monitor's state, and in only one.
        lemmas = [
            *super().lemmas(),
            inside.reading == reading,
            inside.writing == writing,
            inside.wrote_last == wrote_last,
            reading + writing + bus.rvalid + bus.bvalid <= 1,
            implies(writing | bus.bvalid, wrote_last),
            implies(reading | bus.rvalid, ~wrote_last),
            implies(~reading & ~writing, age == 0),
        ]
        # A request waits for at most one access of the other kind, and then for its own.
        one_access = self.longest_wait + 2
        for waited, own, other, is_next in (
            (self._read_waited, reading, writing, wrote_last),
            (self._write_waited, writing, reading, ~wrote_last),
        ):
            between = Mux(is_next, one_access, 0)
            lemmas.append(waited <= Mux(own, one_access + 1 + age, Mux(other, age + 1, between)))
        return lemmas

    def _access(self, sim: Simulation, request: Request) -> None:
        """Make the access, and stall its response. AXI does not allow it to be abandoned."""
        bus = self.core.bus
        most = 2 * self.longest_wait + 4
        sim[bus.wdata] = request.data_lines
        sim[bus.wstrb] = request.byte_enables
        if request.is_write:
            address, other_address = bus.awaddr, bus.araddr
            valid, ready, takes = [bus.awvalid, bus.wvalid], bus.awready, bus.bready
        else:
            address, other_address = bus.araddr, bus.awaddr
            valid, ready, takes = [bus.arvalid], bus.arready, bus.rready
        sim[address] = 4 * request.address
        sim[other_address] = 0
        handshake(sim, valid, ready, most)
        sim[takes] = 1
        sim.run()
        sim[takes] = 0

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        """First keep a read and a write of `id` pending together, and then a write's halves."""
        bus = self.core.bus
        sim[bus.rready] = sim[bus.bready] = 1
        sim[bus.arvalid] = sim[bus.awvalid] = sim[bus.wvalid] = 1
        sim.run(15)
        sim[bus.awvalid] = sim[bus.wvalid] = 0
        sim.run(5)
        sim[bus.arvalid] = 0
        for half in (bus.awvalid, bus.wvalid):
            sim[half] = 1
            sim.run(5)
            handshake(sim, [bus.awvalid, bus.wvalid], bus.awready, 5)
        sim[bus.rready] = sim[bus.bready] = 0
        yield from super().stimulate(sim, rng)
