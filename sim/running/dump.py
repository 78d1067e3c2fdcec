"""Writing a simulation's watched signals as a VCD, with a GTKWave save file that opens it."""

import heapq
import io
from collections.abc import Mapping

from amaranth import Value
from amaranth.hdl import ValueLike
from vcd import VCDWriter
from vcd.gtkw import GTKWSave

from .simulation import Simulation


def vcd_text(simulation: Simulation, signals: Mapping[str, ValueLike]) -> str:
    """A VCD of the watched `signals`, in femtoseconds so that 12 MHz, say, is nearly exact."""
    text, cycle_fs = io.StringIO(), simulation.cycle_ns * 10**6

    def time(cycle: int) -> int:
        return cycle * cycle_fs.numerator // cycle_fs.denominator

    writer = VCDWriter(text, timescale="1 fs", date="", comment="pixelwire simulation")
    variables = [
        writer.register_var("top", name, "wire", size=len(Value.cast(signal)))
        for name, signal in signals.items()
    ]
    changes = (
        [(cycle, n, value) for cycle, value in simulation.changes(signal)]
        for n, signal in enumerate(signals.values())
    )
    for cycle, n, value in heapq.merge(*changes):
        writer.change(variables[n], time(cycle), value)
    writer.close(time(simulation.cycle))
    return text.getvalue()


def gtkw_text(vcd_name: str, signals: Mapping[str, ValueLike]) -> str:
    """A GTKWave save file that shows `signals` from the VCD called `vcd_name`."""
    text = io.StringIO()
    save = GTKWSave(text)
    save.dumpfile(vcd_name, abspath=False)
    for name, signal in signals.items():
        width = len(Value.cast(signal))
        save.trace(f"top.{name}" + (f"[{width - 1}:0]" if width > 1 else ""))
    return text.getvalue()
