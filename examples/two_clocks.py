"""Pixels made in a fast clock domain, and sent in a slow one, through an asynchronous FIFO."""

from amaranth import DomainRenamer, Module, Signal
from amaranth.lib import fifo, wiring
from amaranth.sim import Simulator, SimulatorContext

from pixelwire.datasheets import Timing, load_part, solve
from pixelwire.gateware import Transmitter, pixel_layout
from pixelwire.sim import Waveform, check


class Ramp(wiring.Component):
    """Four ever brighter reds. `sync` may have any frequency; `leds` has that of `timing`."""

    o: wiring.Out(1)

    def __init__(self, timing: Timing) -> None:
        self.timing = timing
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pixel, index = Signal(pixel_layout(self.timing.part)), Signal(2)
        m.submodules.queue = queue = fifo.AsyncFIFO(
            width=pixel.shape().size, depth=4, w_domain="sync", r_domain="leds"
        )
        m.submodules.leds = leds = DomainRenamer("leds")(Transmitter(self.timing))
        wiring.connect(m, queue.r_stream, leds.i)
        m.d.comb += [
            pixel.color.r.eq(index << 6 | 1),
            pixel.last.eq(index == 3),
            queue.w_stream.payload.eq(pixel),
            queue.w_stream.valid.eq(1),
            self.o.eq(leds.o),
        ]
        with m.If(queue.w_stream.ready):
            m.d.sync += index.eq(index + 1)
        return m


if __name__ == "__main__":
    part, levels = load_part("ws2812b"), []
    design = Ramp(solve(part, clock=12e6))

    async def record(ctx: SimulatorContext) -> None:
        for _ in range(12_000):
            levels.append(ctx.get(design.o))
            await ctx.tick("leds")

    simulator = Simulator(design)
    simulator.add_clock(1 / 33e6)
    simulator.add_clock(1 / 12e6, domain="leds")
    simulator.add_testbench(record)
    simulator.run()
    result = check(Waveform.from_levels(levels, clock=12e6), part)
    for frame in result.frames:
        print(result.verdict, *(f"{pixel:06x}" for pixel in frame.pixels))
