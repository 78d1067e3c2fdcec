"""The reference model of the bus controllers' registers.

It repeats the table in docs/firmware.md on purpose, so that a mistake in the gateware's own table
is not shared.
"""

import math
from enum import IntEnum

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ....gateware import Controller
from ....gateware.signals import named
from ..inside import Inside
from ..specification import Claim, past
from .access import AccessTracker


class Register(IntEnum):
    """The address of each register, in words."""

    ID = 0
    GEOMETRY = 1
    CONTROL = 2
    STATUS = 3
    LENGTH = 4
    BRIGHTNESS = 5
    WHITE_BALANCE = 6
    WHITE_BALANCE2 = 7
    CURRENT_LIMIT = 8
    FRAME_COUNT = 9
    IRQ_ENABLE = 10
    IRQ_PENDING = 11
    HIGHS = 12
    PERIOD = 13
    RESET = 14
    ORDER = 15


_ID = int.from_bytes(b"PXLW")
# The register and the lowest bit of each channel's gain. Any other channel's gain stays at 255.
_GAINS = {
    "b": (Register.WHITE_BALANCE, 0),
    "g": (Register.WHITE_BALANCE, 8),
    "r": (Register.WHITE_BALANCE, 16),
    "w": (Register.WHITE_BALANCE, 24),
    "w2": (Register.WHITE_BALANCE2, 0),
}


class RegisterModel:
    """What each register must hold, worked out from the accesses on the bus.

    Parameters
    ----------
    m : Module
        The module to add the model to.
    tracker : AccessTracker
        The accesses.
    controller : Controller
        The controller behind the bus, whose settings must follow the registers.
    irq : Value
        The core's interrupt output.
    drops : Value
        A write to a pixel, or a present, is refused in this cycle.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties of the settings and of the interrupt.
    word : Signal
        What a read of the tracker's address must give if it executes now. It is 0 for an address
        that has no register.
    refreshes : Value
        A 1 is written to `refresh` in this cycle.
    read_covers : list of Value
        Conditions on `word`, under each of which some read must be seen to execute.
    """

    def __init__(
        self, m: Module, tracker: AccessTracker, controller: Controller, *, irq: Value, drops: Value
    ) -> None:
        self._m = m
        self._tracker = tracker
        self._controller = controller
        self._fields: list[tuple[Register, int, Value]] = []  # each with its lowest bit
        part = controller.timing.part

        self._irq_enable = self._read_write(Register.IRQ_ENABLE, 0, width=1, init=0)
        self._swapped = self._flag(Register.IRQ_PENDING, 0, controller.swap)
        self._dropped = self._flag(Register.STATUS, 2, drops)
        self._frames = Signal(16)  # a read counts those that started before its first cycle
        m.d.sync += self._frames.eq(self._frames + past(m, controller.frame_start))
        self._fields += [
            (Register.ID, 0, Const(_ID)),
            (Register.GEOMETRY, 0, Const(controller.pixels, 16)),
            (Register.GEOMETRY, 16, Const(controller.lanes, 8)),
            (Register.GEOMETRY, 24, Const(len(part.order), 3)),
            (Register.GEOMETRY, 27, Const(math.ceil(part.bits / 8), 2)),
            (Register.STATUS, 0, controller.ready),
            (Register.STATUS, 1, controller.busy),
            (Register.FRAME_COUNT, 0, self._frames),
        ]
        self.refreshes = self._writes_one(Register.CONTROL, 1)
        ports, settings = (Cat(each) for each in zip(*self._settings(), strict=True))

        word = Const(0, 32)
        for register, shift, value in self._fields:
            word |= Mux(tracker.address == register, value << shift, 0)
        self.word = named(m, word[:32])
        self.read_covers = [
            *(tracker.address == register for register in Register),
            (tracker.address == Register.STATUS) & self._dropped,
            (tracker.address == Register.IRQ_PENDING) & self._swapped,
            (tracker.address == Register.FRAME_COUNT) & (self._frames != 0),
        ]
        self.claims = {
            "The settings start as documented, and change only by the bytes written to them": Claim(
                ports == settings, past(m, tracker.executes) & (settings != past(m, settings))
            ),
            "`irq` is high exactly from a swap until `swapped` is cleared, if it is enabled": Claim(
                irq == self._irq_enable & self._swapped,
                irq,
                self._swapped & ~self._irq_enable,
                past(m, irq) & self._irq_enable & ~self._swapped,
            ),
        }

    def _settings(self) -> list[tuple[Value, Value]]:
        """Each setting that the controller has, paired with the value that it must have."""
        controller = self._controller
        members = controller.signature.members
        timing = controller.timing
        part = timing.part
        settings = []

        def setting(port: Value, register: Register, shift: int, width: int, init: int) -> None:
            assert len(port) == width
            settings.append((port, self._read_write(register, shift, width=width, init=init)))

        pixels = controller.pixels
        setting(controller.length, Register.LENGTH, 0, pixels.bit_length(), pixels)
        if "brightness" in members:
            setting(controller.brightness, Register.BRIGHTNESS, 0, 8, 255)
        for name in part.channels if "white_balance" in members else ():
            if name in _GAINS:
                setting(controller.white_balance[name], *_GAINS[name], 8, 255)
            else:
                settings.append((controller.white_balance[name], Const(255, 8)))
        if "current_limit_ma" in members:
            limit_ma = members["current_limit_ma"].init
            setting(controller.current_limit_ma, Register.CURRENT_LIMIT, 0, 20, limit_ma)
        if limits := controller.runtime_limits:
            wire = controller.wire
            order = sum(part.channels.index(name) << 4 * n for n, name in enumerate(part.order))
            setting(wire.t0h, Register.HIGHS, 0, limits.pulse_bits, timing.t0h)
            setting(wire.t1h, Register.HIGHS, 16, limits.pulse_bits, timing.t1h)
            setting(wire.period, Register.PERIOD, 0, limits.pulse_bits, timing.t0h + timing.t0l)
            setting(wire.reset, Register.RESET, 0, limits.reset_bits, timing.reset)
            setting(wire.order, Register.ORDER, 0, 4 * len(part.order), order)
        return settings

    def _writes(self, register: Register) -> Value:
        """A 1 for each of the 32 bits of `register` that is written in this cycle."""
        tracker = self._tracker
        access = tracker.access
        is_written = tracker.executes & access.is_write & (tracker.address == register)
        return Cat((is_written & enable).replicate(8) for enable in access.byte_enables)

    def _writes_one(self, register: Register, bit: int) -> Value:
        return self._writes(register)[bit] & self._tracker.access.data[bit]

    def _read_write(self, register: Register, shift: int, *, width: int, init: int) -> Signal:
        """Add a field that holds what was last written to each of its bytes."""
        value = Signal(width, init=init, name=f"{register.name.lower()}_{shift}")
        mask = self._writes(register)[shift:][:width]
        self._m.d.sync += value.eq(value & ~mask | self._tracker.access.data[shift:] & mask)
        self._fields.append((register, shift, value))
        return value

    def _flag(self, register: Register, bit: int, event: Value) -> Signal:
        """Add a flag that `event` sets, and that writing a 1 clears. If both come, it is set."""
        flag = Signal(name=f"{register.name.lower()}_{bit}")
        self._m.d.sync += flag.eq(event | flag & ~self._writes_one(register, bit))
        self._fields.append((register, bit, flag))
        return flag

    def lemmas(self, wishbone: Inside) -> list[Value]:
        """The registers that are not settings agree with those in the Wishbone controller."""
        fields = wishbone.fields
        return [
            fields["irq_enable"] == self._irq_enable,
            fields["swapped"] == self._swapped,
            fields["dropped"] == self._dropped,
            fields["frames"] == self._frames,
        ]
