"""The property that a core has once it is rewritten for an ASIC."""

from amaranth import Cat, Const, Fragment, Signal

from ...gateware import amaranth_internals as internals
from ...gateware.probes import declarations
from .environment import Environment
from .specification import Claim, implies


def reset_claims(design: Fragment, env: Environment) -> dict[str, Claim]:
    """The claim that `rst` leaves no register of `design` with a value from before it.

    A core can behave rightly from every binary state, and still show X for ever in a four-state
    simulation. This claim rules that out too.
    """
    registers = []
    values = []
    for fragment in internals.fragments_in(design):
        declared = {id(signal): value for signal, value in declarations(fragment).asic_resets}
        for register in internals.driven_signals(fragment, "sync"):
            registers.append(register)
            values.append(Const(declared.get(id(register), register.init), len(register)))
    was_reset = Signal(reset_less=True)
    env.m.d.sync += was_reset.eq(env.rst)
    return {
        "From any state, one cycle of `rst` gives every register a known value": Claim(
            implies(was_reset, Cat(registers) == Cat(values)), was_reset
        )
    }
