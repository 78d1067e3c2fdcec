"""The integration of the controller in a LiteX SoC. LiteX is imported only when that is used."""

import math
import os
import re
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Unpack

from ...datasheets import Part, load_part, solve
from ...gateware import WishboneController
from ...gateware.controller.options import StripOptions
from ...support.errors import InputError
from ...support.files import write_files
from .files import texts_of

# What is left for each address that the SoC has named, but may not have filled yet.
_KEPT_FREE = 0x100_0000
_PAGE = 0x1000


def _signals(pins: Any) -> list[Any]:
    if isinstance(pins, list | tuple):
        return [signal for each in pins for signal in _signals(each)]
    return pins.flatten() if hasattr(pins, "flatten") else [pins]


def _origin(soc: Any, wanted: int | None, size: int) -> int:
    """LiteX places its CSRs last, so its own choice of origin may be just where they will go."""
    if wanted is not None:
        if wanted % size:
            raise InputError(f"the origin {wanted:#x} must be a multiple of the size, {size:#x}")
        return wanted
    taken = [(region.origin, region.size_pow2) for region in soc.bus.regions.values()]
    taken += [(origin, _KEPT_FREE) for origin in soc.mem_map.values()]
    step = max(size, _PAGE)
    for io in soc.bus.io_regions.values():
        first = math.ceil(io.origin / step) * step
        for origin in range(first, io.origin + io.size - size + 1, step):
            if all(origin + size <= start or start + length <= origin for start, length in taken):
                return origin
    raise InputError("this SoC has no uncached addresses free. Give an origin.")


def add_to_litex(
    soc: Any,
    pins: Any,
    part: Part | str | os.PathLike[str],
    *,
    name: str = "pixelwire",
    origin: int | None = None,
    folder: str | os.PathLike[str] = "build",
    **options: Unpack[StripOptions],
) -> Any:
    """Add a :class:`WishboneController` to a LiteX SoC, solved for the SoC's clock.

    The core gets an uncached bus region and, if the CPU has them, an interrupt.

    Parameters
    ----------
    soc : litex.soc.integration.soc.SoC
        The SoC.
    pins : signal, record or list of those
        The LED pins. Each bit is a lane.
    part : Part, str or path
        The LED.
    name : str
        The name of the module, its bus region, its interrupt and its files.
    origin : int or None
        The region's address. By default it is the first that is free.
    folder : str or path
        Where the Verilog and the C header are written.
    **options
        Those of :class:`Controller`, except for `lanes`. `pixels` is required.

    Returns
    -------
    migen.Module
        The module that was added, with its `bus` and its `irq`.
    """
    import migen
    from litex.soc.integration.soc import SoCIORegion, SoCRegion
    from litex.soc.interconnect import wishbone

    timing = solve(load_part(part), soc.sys_clk_freq)
    pins = migen.Cat(*_signals(pins))
    core = WishboneController(timing, lanes=len(pins), **options)
    region = SoCRegion(origin=_origin(soc, origin, core.size), size=core.size, cached=False)
    if soc.bus.io_regions_check and not soc.bus.check_region_is_io(region):
        soc.bus.add_region(f"{name}_io", SoCIORegion(origin=origin, size=core.size, cached=False))

    texts = texts_of(core, Path(folder, f"{name}.v"), name=name, asic=False)
    verilog, header = texts
    # LiteX's mem.h defines the size too. C allows that, if both spell it alike.
    size = rf"(?m)^(#define {name.upper()}_SIZE) .*"
    write_files(texts | {header: re.sub(size, rf"\1 0x{core.size:08x}", texts[header])})
    soc.platform.add_source(str(verilog))

    module = migen.Module()
    module.bus = bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
    module.irq = migen.Signal()
    module.ev = SimpleNamespace(irq=module.irq)  # where LiteX looks for an interrupt
    module.specials += migen.Instance(
        name,
        i_clk=migen.ClockSignal(),
        i_rst=migen.ResetSignal(),
        i_wb_adr=bus.adr[: core.addr_width],
        **{f"i_wb_{port}": getattr(bus, port) for port in ("dat_w", "sel", "cyc", "stb", "we")},
        o_wb_dat_r=bus.dat_r,
        o_wb_ack=bus.ack,
        o_irq=module.irq,
        o_dout=pins,
    )
    soc.add_module(name=name, module=module)
    soc.bus.add_slave(name, bus, region)
    if soc.irq.enabled:
        soc.irq.add(name, use_loc_if_exists=True)
    return module
