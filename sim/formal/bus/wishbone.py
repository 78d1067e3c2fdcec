"""The formal specification of the Wishbone controller."""

from ...running.simulation import Simulation
from ..inside import Inside
from ..specification import Claim
from .access import Access
from .controller import BusSpecification
from .stimulus import Request, handshake


class WishboneSpecification(BusSpecification):
    """The properties of a Wishbone controller, from its bus to its pins."""

    def _find_wishbone(self) -> Inside:
        return self.inside

    def _describe_access(self) -> Access:
        bus = self.core.bus
        return Access(
            active=bus.cyc & bus.stb,
            is_write=bus.we,
            address=bus.adr,
            data=bus.dat_w,
            byte_enables=bus.sel,
            completes=bus.ack,
            returns=bus.ack & ~bus.we,
            read_data=bus.dat_r,
        )

    def _handshake_claims(self) -> dict[str, Claim]:
        return {f"Each access gets one `ack`, within {self.longest_wait} cycles": self.timely}

    def _access(self, sim: Simulation, request: Request) -> None:
        bus = self.core.bus
        sim[bus.adr] = request.address
        sim[bus.we] = request.is_write
        sim[bus.dat_w] = request.data_lines
        sim[bus.sel] = request.byte_enables
        # Either of `cyc` and `stb` may stay high between accesses, so each has a turn.
        stays, pulses = (bus.cyc, bus.stb) if sim.cycle % 2 else (bus.stb, bus.cyc)
        sim[stays] = 1
        handshake(sim, [pulses], bus.ack, request.patience or self.longest_wait + 1)
