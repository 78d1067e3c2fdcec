"""A simulation wrapper for the network core, which runs its PHY interface from the `sync` clock."""

import itertools

from amaranth import Cat, DomainRenamer, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...gateware import NetworkController
from ...protocols import network as net
from .simulation import Simulation


class SingleClockNetwork(wiring.Component):
    """A network core with its `phy` domain merged into `sync`, so that it needs only one clock.

    It has the same ports for RMII and RGMII. :meth:`play` and :meth:`sent` exchange whole Ethernet
    frames with a simulation of it.

    Parameters
    ----------
    core : NetworkController
        The core to wrap.

    Members
    -------
    carrier : In(1)
        High while a frame is being received.
    rx : In(bits)
        The received data: 2 bits a cycle for RMII, or 8 for RGMII.
    tx : Out(bits + 1)
        The transmitted data, with the transmit enable in the top bit.
    o : Out(lanes)
        The LED pins.
    """

    def __init__(self, core: NetworkController) -> None:
        self.core = core
        self._bits = len(core.pins.rx_data)
        members = {"carrier": In(1), "rx": In(self._bits), "tx": Out(self._bits + 1)}
        super().__init__({**members, "o": Out(len(core.o))})
        self._tx_bytes: list[int] = []  # the frame that the core is sending

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = DomainRenamer({"phy": "sync"})(self.core)
        pins = self.core.pins
        is_rgmii = self.core.phy == "rgmii"
        m.d.comb += [
            pins.rx_data.eq(self.rx),
            (pins.rx_ctl if is_rgmii else pins.crs_dv).eq(self.carrier.replicate(2)),
            self.tx.eq(Cat(pins.tx_data, pins.tx_ctl if is_rgmii else pins.tx_en)),
            self.o.eq(self.core.o),
        ]
        return m

    def play(self, simulation: Simulation, frame: bytes) -> None:
        """Drive `frame` into the core, and then wait for as long as its pixels take to write.

        The wait keeps the core from being fed faster than it would be with a PHY clock of its own.
        """
        simulation[self.carrier] = 1
        for byte in net.on_the_wire(frame):
            for shift in range(0, 8, self._bits):
                simulation[self.rx] = byte >> shift
                simulation.run()
        simulation[self.carrier] = simulation[self.rx] = 0
        write_cycles = round(len(frame) / 3 * self.core.controller.mean_write_cycles)
        simulation.run(4 * net.GAP_BYTES + write_cycles)

    def sent(self, simulation: Simulation) -> list[bytes]:
        """Return the frames that ended on `tx`, without their preamble and FCS. For RGMII only.

        The simulation must watch `tx`, and its `forget` must be called between calls of this.
        """
        frames = []
        changes = [*simulation.changes(self.tx), (simulation.cycle, 0)]
        for (start, value), (end, _) in itertools.pairwise(changes):
            is_sending, byte = divmod(value, 256)
            if is_sending:
                self._tx_bytes += [byte] * (end - start)
            elif self._tx_bytes:
                frames.append(bytes(self._tx_bytes[len(net.PREAMBLE) : -net.FCS_BYTES]))
                self._tx_bytes = []
        return frames
