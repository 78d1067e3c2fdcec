"""The formal specifications of the APB and AXI4-Lite controllers."""

from amaranth import Cat, Mux, Signal, Value

from ..running.simulation import Simulation
from .inside import Inside
from .specification import Claim, implies, past
from .wishbone import WishboneSpecification

# The induction must be deep enough to cover the registers that a pixel's read data passes through.
_AXI_DEPTH = 8


class _BridgeSpecification(WishboneSpecification):
    """A bridge's specification, in which the claims of the inner Wishbone bus are only lemmas."""

    def _find_wishbone(self) -> Inside:
        return self.inside.wishbone

    def lemmas(self) -> list[Value]:
        return [*super().lemmas(), *(claim.holds for claim in self._wishbone_claims.values())]


class ApbSpecification(_BridgeSpecification):
    """The properties of the controller inside an APB controller, and the rules of its bus."""

    def _bus_claims(self) -> dict[str, Claim]:
        bus = self.core.bus
        most = self.core.ack_cycles
        accessing = bus.psel & bus.penable
        self._waited = waited = Signal(range(most + 2))  # the wait states of this transfer
        self.m.d.sync += waited.eq(Mux(accessing & ~bus.pready, waited + 1, 0))
        _, no_side_effects = self._wishbone_claims.values()
        return {
            f"Each transfer gets one `pready`, within {most} cycles, and no `pslverr`": Claim(
                implies(bus.pready, accessing, waited != 0) & (waited <= most) & ~bus.pslverr,
                bus.pready & (waited > 2),
            ),
            "Without `psel` and `penable`, nothing is written, presented or refreshed": Claim(
                no_side_effects.holds & (self.inside.wishbone.bus.stb == accessing),
                *no_side_effects.covers,
            ),
        }

    def lemmas(self) -> list[Value]:
        return [*super().lemmas(), self._waited == self._age]

    def _access(self, sim: Simulation, address: int, data: int, cycles: int | None = None) -> None:
        bus = self.core.bus
        sim[bus.paddr] = 4 * address
        sim[bus.pwdata] = data
        sim[bus.pstrb] = 0b1111
        sim[bus.pwrite] = sim[bus.psel] = 1
        self._handshake(sim, [bus.penable], bus.pready, cycles)


class AxiLiteSpecification(_BridgeSpecification):
    """The properties of the controller inside an AXI4-Lite controller, and the rules of its bus."""

    def _bus_claims(self) -> dict[str, Claim]:
        m = self.m
        bus = self.core.bus
        most = self.core.ack_cycles
        self.depth = max(self.depth, _AXI_DEPTH)
        responding = bus.rvalid | bus.bvalid
        write_pending = bus.awvalid & bus.wvalid

        def waited(offered: Value, accepted: Value) -> Signal:
            """The cycles that a request has waited, not counting those with a response pending."""
            cycles = Signal(range(most + 2))
            with m.If(~offered | accepted):
                m.d.sync += cycles.eq(0)
            with m.Elif(~responding):
                m.d.sync += cycles.eq(cycles + 1)
            return cycles

        self._read_waited = waited(bus.arvalid, bus.arready)
        self._write_waited = waited(write_pending, bus.awready)
        read_stalled = past(m, bus.rvalid & ~bus.rready)
        write_stalled = past(m, bus.bvalid & ~bus.bready)

        # AXI forbids a manager to drop `valid` before the handshake. Once it has done so, the
        # claims that depend on that rule no longer apply.
        withdrew = Signal()
        for valid, ready in (
            (bus.arvalid, bus.arready),
            (bus.awvalid, bus.awready),
            (bus.wvalid, bus.wready),
        ):
            with m.If(past(m, valid & ~ready) & ~valid):
                m.d.sync += withdrew.eq(1)
        self._manager_is_legal = ~withdrew
        read = past(m, bus.arvalid & bus.arready)
        written = past(m, write_pending & bus.awready & bus.wready)
        _, no_side_effects = self._wishbone_claims.values()
        return {
            "Each read and each write gets one response, after its handshakes, and OKAY": Claim(
                implies(
                    self._manager_is_legal,
                    bus.rvalid == (read | read_stalled),
                    bus.bvalid == (written | write_stalled),
                )
                & (bus.awready == bus.wready)
                & implies(responding, ~bus.arready, ~bus.awready)
                & (Cat(bus.rresp, bus.bresp) == 0),
                bus.bvalid & written,
            ),
            "A response stays, with its data, until it is taken": Claim(
                implies(read_stalled, bus.rvalid, bus.rdata == past(m, bus.rdata))
                & implies(write_stalled, bus.bvalid),
                read_stalled,
            ),
            f"Each access is accepted within {most} cycles, once responses are taken": Claim(
                (self._read_waited <= most) & (self._write_waited <= most), self._read_waited > 3
            ),
            "Nothing is written, presented or refreshed but by a write": Claim(
                no_side_effects.holds
                & implies(self._manager_is_legal & self.inside.writing, past(m, write_pending))
                & (self.inside.wishbone.bus.we == self.inside.writing),
                bus.awready,
            ),
        }

    def lemmas(self) -> list[Value]:
        inside = self.inside
        bus = self.core.bus
        age = self._age
        one_access = inside.wishbone.ack_cycles + 2
        states = [inside.reading, inside.writing, bus.rvalid, bus.bvalid]
        lemmas = [
            *super().lemmas(),
            sum(states) <= 1,
            implies(inside.writing | bus.bvalid, inside.wrote_last),
            implies(inside.reading | bus.rvalid, ~inside.wrote_last),
            implies(~inside.reading & ~inside.writing, age == 0),
            implies(self._manager_is_legal & inside.reading, past(self.m, bus.arvalid)),
        ]
        # A request waits for at most one access of the other kind, and then for its own.
        for waited, own, other, is_next in (
            (self._read_waited, inside.reading, inside.writing, inside.wrote_last),
            (self._write_waited, inside.writing, inside.reading, ~inside.wrote_last),
        ):
            between = Mux(is_next, one_access, 0)
            lemmas.append(waited <= Mux(own, one_access + 1 + age, Mux(other, age + 1, between)))
        return lemmas

    def _access(self, sim: Simulation, address: int, data: int, cycles: int | None = None) -> None:
        """Simulate a write, and then a read whose response is stalled."""
        bus = self.core.bus
        sim[bus.awaddr] = sim[bus.araddr] = 4 * address
        sim[bus.wdata] = data
        sim[bus.wstrb] = 0b1111
        sim[bus.bready] = 1
        self._handshake(sim, [bus.awvalid, bus.wvalid], bus.awready, None)
        sim[bus.rready] = 0
        self._handshake(sim, [bus.arvalid], bus.arready, None)
        sim.run(4)
        sim[bus.rready] = 1
