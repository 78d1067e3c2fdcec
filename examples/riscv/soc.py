"""A RISC-V CPU, an amaranth-soc decoder and pixelwire, running C firmware in simulation.

It needs `pip install sentinel-cpu==0.1.0b2 luna-soc==0.3.2`, and riscv64-unknown-elf-gcc.
"""

import struct
import subprocess
import tempfile
from pathlib import Path

import luna_soc  # noqa: F401, it carries amaranth_soc

# isort: split
from amaranth import Elaboratable, Module
from amaranth.lib import wiring
from amaranth_soc import wishbone
from amaranth_soc.memory import MemoryMap
from amaranth_soc.wishbone.sram import WishboneSRAM
from sentinel_cpu.top import Top as Cpu

from pixelwire.datasheets import Timing, load_part, solve
from pixelwire.gateware import WishboneController
from pixelwire.platforms import export
from pixelwire.sim import Simulation, Strip

RAM_BYTES, LEDS_BASE = 1024, 0x8000_0000


def make_leds(timing: Timing) -> WishboneController:
    return WishboneController(timing, pixels=4, lanes=2, brightness=True)


class Soc(Elaboratable):
    def __init__(self, timing: Timing, firmware: list[int]) -> None:
        self.leds, self.firmware = make_leds(timing), firmware

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape = {"data_width": 32, "granularity": 8}
        m.submodules.cpu = cpu = Cpu()
        m.submodules.ram = ram = WishboneSRAM(size=RAM_BYTES, init=self.firmware, **shape)
        m.submodules.leds = leds = self.leds
        m.submodules.decoder = decoder = wishbone.Decoder(addr_width=30, **shape)

        # The decoder wants an interface of its own kind, with a memory map.
        bus = wishbone.Interface(addr_width=leds.addr_width, **shape)
        bus.memory_map = MemoryMap(addr_width=leds.addr_width + 2, data_width=8)
        bus.memory_map.add_resource(leds, name=("leds",), size=leds.size)
        wiring.connect(m, bus, leds.bus)

        decoder.add(ram.wb_bus, addr=0)
        decoder.add(wiring.flipped(bus), addr=LEDS_BASE)
        wiring.connect(m, cpu.bus, decoder.bus)
        m.d.comb += cpu.irq.eq(leds.irq)
        return m


def compile_firmware(timing: Timing) -> list[int]:
    with tempfile.TemporaryDirectory() as folder:
        export(make_leds(timing), Path(folder, "leds.v"), name="leds")  # and leds.h
        source = str(Path(__file__).resolve().with_name("firmware.c"))
        flags = "-march=rv32i -mabi=ilp32 -Os -Wall -Werror -ffreestanding -nostdlib -Ttext=0 -I."
        defines = [f"-DLEDS_BASE={LEDS_BASE}", f"-DSTACK_TOP={RAM_BYTES}"]
        for command in (
            ["riscv64-unknown-elf-gcc", *flags.split(), *defines, source, "-o", "firmware"],
            ["riscv64-unknown-elf-objcopy", "-O", "binary", "firmware"],
        ):
            subprocess.run(command, cwd=folder, check=True)
        return [word for (word,) in struct.iter_unpack("<I", Path(folder, "firmware").read_bytes())]


if __name__ == "__main__":
    timing = solve(load_part("ws2812b"), clock=12e6)
    soc = Soc(timing, compile_firmware(timing))
    simulation = Simulation(soc, clock=12e6, watch=[soc.leds.o])
    simulation.run(14_000)
    for lane, pin in enumerate(soc.leds.o):
        for frame in Strip(timing.part, 4).feed(simulation.waveform(pin)).frames:
            print(f"lane {lane}:", *(f"{pixel:06x}" for pixel in frame))
