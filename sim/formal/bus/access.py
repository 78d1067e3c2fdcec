"""One description of a bus access, which serves for Wishbone, APB and AXI4-Lite alike."""

from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Signal, Value

from ....gateware.signals import named
from ..specification import implies, past


@dataclass(frozen=True)
class Access:
    """The access that is on a core's bus, in terms of that bus's own signals alone.

    Parameters
    ----------
    active : Value
        High from an access's first cycle until it completes, or until it is abandoned.
    is_write : Value
        It is a write, and not a read.
    address : Value
        Its address, in 32-bit words.
    data : Value
        A write's data.
    byte_enables : Value
        A write's four byte enables.
    completes : Value
        The core completes it in this cycle.
    returns : Value
        The data of the latest access, which was a read, is due in this cycle.
    read_data : Value
        That data.
    """

    active: Value
    is_write: Value
    address: Value
    data: Value
    byte_enables: Value
    completes: Value
    returns: Value
    read_data: Value


class AccessTracker:
    """Follows each access from cycle to cycle.

    Parameters
    ----------
    m : Module
        The module to add the logic to.
    access : Access
        The access on the bus.
    longest : int
        The most cycles for which an access may wait.

    Attributes
    ----------
    age : Signal
        The cycles for which this access has waited, or 0 between accesses.
    starts : Signal
        This is the first cycle of an access, in which the core takes its address.
    executes : Signal
        This is its second cycle, in which the core reads or writes a register.
    address : Signal
        The address that the latest access started with. It is valid from the second cycle on.
    is_write : Signal
        Whether it started as a write. It is valid from the second cycle on.
    was_steady : Signal
        In each earlier cycle of the latest access, the manager held its request unchanged.
    is_steady : Signal
        The same, up to and including this cycle. All three buses require it of a manager.
    """

    def __init__(self, m: Module, access: Access, longest: int) -> None:
        self.access = access
        self.age = age = Signal(range(longest + 2))
        self.starts = named(m, access.active & (age == 0))
        self.executes = named(m, access.active & (age == 1))
        m.d.sync += age.eq(Mux(access.active & ~access.completes, age + 1, 0))

        written = Mux(access.is_write, Cat(access.data, access.byte_enables), 0)
        request = Cat(access.address, access.is_write, written)
        self._request_before = past(m, request)
        changes = access.active & (request != self._request_before)
        self.was_steady = Signal()
        self.is_steady = named(m, self.starts | self.was_steady & ~changes)
        m.d.sync += self.was_steady.eq(self.is_steady)

        self.address = Signal(len(access.address))
        self.is_write = Signal()
        with m.If(self.starts):
            m.d.sync += [
                self.address.eq(access.address),
                self.is_write.eq(access.is_write),
            ]

    def lemmas(self) -> list[Value]:
        """A request that has been held is still the one that the access started with."""
        first = Cat(self.address, self.is_write)
        is_held = self.was_steady & (self.age != 0)
        return [implies(is_held, self._request_before[: len(first)] == first)]
