"""Changing a component after it has been elaborated."""

from amaranth import Fragment, Module, Signal, Value
from amaranth.hdl._ast import Assign
from amaranth.hdl._xfrm import StatementTransformer, ValueTransformer

from pixelwire.gateware.amaranth_internals import (
    driven_signals,
    elaboratables_in,
    fragments_in,
    unsliced,
)
from pixelwire.gateware.probes import declarations


class Rewiring:
    """Extra logic for one elaborated component, which is written as for a `Module`.

    Its statements come after the component's own, so an assignment overrides whatever the component
    assigns to the same signal. It may read any signal, and always sees the true value.
    """

    def __init__(self, fragment):
        self._fragment = fragment
        self._stand_ins = {}
        self._defaults = Module()
        self._module = Module()
        self.d = self._module.d
        self.If, self.Elif, self.Else = self._module.If, self._module.Elif, self._module.Else

    def parts(self, kind):
        """The components of this `kind`, at any depth, in the order in which they were added."""
        return [each for each in elaboratables_in(self._fragment) if isinstance(each, kind)]

    def part(self, kind):
        [only] = self.parts(kind)
        return only

    def probe(self, name):
        """What the component declared with `expose`."""
        return declarations(self._fragment).probes[name]

    def delayed(self, value):
        self.d.sync += (register := Signal(len(value))).eq(value)
        return register

    def flag(self, *, set, clear):
        self.d.sync += (register := Signal()).eq(set | register & ~clear)
        return register

    def misread(self, value, wrong):
        """The component and its submodules read `wrong` in place of a signal, or a field of one."""
        self.d.comb += self._stand_in(value, driven=False).eq(wrong)

    def misdrive(self, output, change):
        """Drive `output` with `change(right)`. The component itself goes on reading `right`."""
        self.d.comb += output.eq(change(self._stand_in(output, driven=True)))

    def reset(self):
        """Reset the component's registers, under whatever condition is open."""
        self.d.comb += (control := Signal()).eq(1)
        for fragment in fragments_in(self._fragment):
            m = Module()
            with m.If(control):
                registers = driven_signals(fragment, "sync")
                m.d.sync += [each.eq(each.init) for each in registers if not each.reset_less]
            _append(fragment, m)

    def apply(self):
        _append(self._fragment, self._defaults)
        _append(self._fragment, self._module)

    def _stand_in(self, value, *, driven):
        """The same bits as `value`, of a new signal that the component uses in place of its own."""
        signal, bits = unsliced(Value.cast(value))
        key = id(signal), driven
        if key not in self._stand_ins:
            self._stand_ins[key] = stand_in = Signal.like(signal, name=f"{signal.name}_stand_in")
            _Substitution(signal, stand_in, driven=driven).apply(self._fragment)
            self._defaults.d.comb += signal.eq(stand_in) if driven else stand_in.eq(signal)
        return self._stand_ins[key][bits.start : bits.stop]


def _append(fragment, m):
    for domain, statements in Fragment.get(m, None).statements.items():
        fragment.add_statements(domain, statements)


class _Substitution(ValueTransformer, StatementTransformer):
    """Replaces a signal wherever it is read and, if it is `driven`, wherever it is assigned."""

    def __init__(self, old, new, *, driven):
        self._old, self._new, self._driven = old, new, driven
        self._found = False

    def apply(self, root):
        for fragment in fragments_in(root):
            for domain, statements in fragment.statements.items():
                fragment.statements[domain] = self.on_statements(statements)
        if not self._found:
            raise LookupError(f"the component makes no use of {self._old!r}")

    def on_Signal(self, value):
        self._found |= value is self._old
        return self._new if value is self._old else value

    def on_Assign(self, statement):
        target = self.on_value(statement.lhs) if self._driven else statement.lhs
        return Assign(target, self.on_value(statement.rhs))
