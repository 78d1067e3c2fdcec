"""A LiteX SoC with two strips. `python litex_soc.py` generates it in ./build.

It needs `pip install litex pythondata-software-picolibc`. Its bus is brought out to ports, in place
of a CPU, so that a testbench can drive it.
"""

from litex.build.generic_platform import Pins
from litex.build.io import CRG
from litex.build.lattice import LatticeiCE40Platform
from litex.soc.integration.builder import Builder
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import wishbone

from pixelwire.platforms import add_to_litex

if __name__ == "__main__":
    host = wishbone.Interface(data_width=32, address_width=32, addressing="word")
    ports = [("sys_clk", 0, Pins(1)), ("strips", 0, Pins(2)), *host.get_ios("host")]
    platform = LatticeiCE40Platform("ice40-hx8k-ct256", ports, name="soc")
    soc = SoCMini(platform, clk_freq=12_000_000)
    soc.crg = CRG(platform.request("sys_clk"))
    soc.bus.add_master("host", host)
    soc.comb += host.connect_to_pads(platform.request("host"), mode="slave")

    add_to_litex(soc, platform.request("strips"), "ws2812b", pixels=3, origin=0x2000_0000)

    Builder(soc, output_dir="build", compile_software=False).build(run=False)
