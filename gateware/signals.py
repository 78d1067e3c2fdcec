"""Helpers that declare and drive a signal in one line.

The signal takes the name of the variable that it is assigned to, so that waveforms and the exported
Verilog use the same names as the source.
"""

from amaranth import Module, Signal, Value


def named(m: Module, value: Value) -> Signal:
    """A combinational signal that equals `value`. It only adds a name, and costs no logic."""
    signal = Signal(value.shape(), src_loc_at=1)
    m.d.comb += signal.eq(value)
    return signal


def registered(m: Module, value: Value, cycles: int = 1, *, name: str | None = None) -> Value:
    """`value`, delayed by a pipeline of `cycles` registers.

    The registers have no reset, so use this only for a value that is harmless just after one.
    """
    if cycles == 0:
        return value
    shape = Value.cast(value).shape()
    register = Signal(shape, name=name, reset_less=True, src_loc_at=1)
    for n in range(1, cycles):
        stage = Signal(shape, name=f"{register.name}_{n}", reset_less=True)
        m.d.sync += stage.eq(value)
        value = stage
    m.d.sync += register.eq(value)
    return register
