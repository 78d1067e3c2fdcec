"""What a datasheet says of one LED."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

from ..support.errors import InputError, require_type
from . import channels
from .channels import parse_order
from .units import Window

PULSES = ("t0h", "t0l", "t1h", "t1l")

# Budgeted for an LED whose datasheet gives a channel's current but not its own.
_ASSUMED_IDLE_MA = Fraction(1)


def split_bytes(data: bytes, size: int) -> list[int]:
    """The words of `size` bits that put `data` on the wire."""
    number = int.from_bytes(data)
    return [(number >> shift) % (1 << size) for shift in reversed(range(0, 8 * len(data), size))]


@dataclass(frozen=True, kw_only=True)
class Part:
    """One LED's datasheet. :func:`load_part` makes one; docs/parts.md explains each figure.

    For an `inverted` part, `t0h` and `t1h` are the low pulses that start a bit.
    """

    name: str
    t0h: Window
    t0l: Window
    t1h: Window
    t1l: Window
    reset: Window
    order: tuple[str, ...]
    period: Window | None = None
    bits: int = 8
    inverted: bool = False
    preamble: bytes = b""
    max_delay_ns: Fraction | None = None
    typical_delay_ns: Fraction | None = None
    pwm_hz: Fraction | None = None
    channel_ma: Fraction | None = None
    idle_ma: Fraction | None = None
    input_high_v: Fraction | None = None
    supply_v: tuple[Fraction, Fraction] | None = None
    title: str = ""
    source: str = ""
    basis: str = ""
    assumed: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    preamble_settings: int = 0
    trailer: bytes = b""
    max_first_level: int | None = None

    def __post_init__(self) -> None:
        for key in (*PULSES, "reset", *(["period"] if self.period else [])):
            require_type(getattr(self, key), Window, f"give {key}=Window(min_ns, max_ns)")
        if isinstance(self.order, str):
            object.__setattr__(self, "order", parse_order(self.order))
        for key in ("t0h", "t1h"):
            window = getattr(self, key)
            if window.max_ns is None or window.min_ns <= 0:
                raise InputError(
                    f'{key}: {window} needs a minimum and a maximum, like "220–380 ns".'
                )
        if self.t0h.limit_ns > self.t1h.min_ns:
            raise InputError(
                f"t0h ({self.t0h}) overlaps or follows t1h ({self.t1h}), so a 0 could not be "
                f"told from a 1. Check both figures: t0h may end where t1h starts, no later."
            )
        if not self.reset.min_ns:
            raise InputError(f'reset: {self.reset} gives no minimum. Write it like ">200us".')
        if self.reset.min_ns <= max(self.t0l.min_ns, self.t1l.min_ns, 2 * self.t1h.limit_ns):
            raise InputError(
                f'reset: {self.reset} is no longer than a bit. Check its unit: ">200us" is usual.'
            )
        if self.bits not in (8, 12, 16):
            raise InputError(f"bits: a channel has 8, 12 or 16 bits, not {self.bits}.")
        if self.preamble_settings > len(self.preamble):
            raise InputError(
                f"preamble_settings: the preamble has only {len(self.preamble)} bytes. "
                f"Count those at its end that a sender may choose."
            )
        if self.max_first_level is not None and not 0 < self.max_first_level < 1 << self.bits:
            raise InputError(
                f"max_first_level: a level is from 1 to {(1 << self.bits) - 1}, "
                f"not {self.max_first_level}."
            )

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels of a packed pixel, least significant first."""
        return channels.packing(self.order)

    @property
    def pixel_bits(self) -> int:
        return self.bits * len(self.order)

    def frame_bits(self, pixels: int) -> int:
        """The bits on the wire for so many pixels, with the preamble and the trailer."""
        return 8 * len(self.preamble + self.trailer) + pixels * self.pixel_bits

    @property
    def needs_refresh(self) -> bool:
        """Whether the line may rest only so long, so that frames must keep coming."""
        return self.reset.max_ns is not None

    @property
    def preamble_pixels(self) -> list[int]:
        """The packed pixels that would put the preamble on the wire, if it is whole pixels."""
        if 8 * len(self.preamble) % self.pixel_bits:
            raise InputError(f"the preamble of {self.name} is not whole pixels")
        levels = split_bytes(self.preamble, self.bits)
        step = len(self.order)
        return [
            self.pack(**dict(zip(self.order, levels[n : n + step], strict=True)))
            for n in range(0, len(levels), step)
        ]

    def pack(self, **levels: int) -> int:
        """The packed pixel with these channel levels: `pack(r=255)` is 0xFF0000."""
        for name, level in levels.items():
            if name not in self.channels or not 0 <= level < 1 << self.bits:
                raise InputError(
                    f"{self.name} takes {', '.join(self.order)}, each from 0 to "
                    f"{(1 << self.bits) - 1}, not {name}={level}"
                )
        return sum(level << (self.bits * self.channels.index(c)) for c, level in levels.items())

    def unpack(self, pixel: int) -> dict[str, int]:
        """Each channel's level in a packed pixel."""
        mask = (1 << self.bits) - 1
        return {name: (pixel >> (self.bits * n)) & mask for n, name in enumerate(self.channels)}

    def with_order(self, order: str | tuple[str, ...]) -> "Part":
        """This part, wired to take its channels in another order."""
        if not isinstance(order, str):
            require_type(order, tuple, 'give text such as "GRB", or another part\'s order')
            order = channels.order_name(order)
        names = parse_order(order)
        if len(names) != len(self.order):
            raise InputError(
                f'{self.name} has {len(self.order)} channels, but the order "{order}" names '
                f"{len(names)}. Reorder {self.order_name}, or choose a part that has {len(names)}."
            )
        return replace(self, order=names)

    @property
    def order_name(self) -> str:
        return channels.order_name(self.order)

    def current_ma(self, leds: int, level: Fraction = Fraction(1)) -> Fraction | None:
        """What `leds` LEDs draw with every channel at `level`; None if the sheet does not say."""
        if self.channel_ma is None:
            return None
        idle_ma = _ASSUMED_IDLE_MA if self.idle_ma is None else self.idle_ma
        return leds * (idle_ma + self.channel_ma * len(channels.used(self.order)) * level)


def combine(parts: Sequence[Part]) -> Part:
    """The part that a mixed reel acts as: it accepts only what each of `parts` accepts."""
    if not parts:
        raise InputError("no part is named. Give at least one.")
    first = parts[0]
    if len(parts) == 1:
        return first
    notes = [note for part in parts for note in part.notes]
    for part in parts:
        for what in ("pixel_bits", "bits", "inverted", "preamble", "trailer"):
            if getattr(part, what) != getattr(first, what):
                raise InputError(
                    f"{first.name} and {part.name} cannot share a wire: they differ in "
                    f"{what.replace('_', ' ')}. Give each its own pin."
                )
        if part.order != first.order:
            notes.append(
                f"{part.name} is {part.order_name} but the wire is {first.order_name}, "
                f"so its colours will be swapped."
            )

    def stated(field: str) -> list:
        return [getattr(part, field) for part in parts if getattr(part, field) is not None]

    windows = {}
    for key in (*PULSES, "period", "reset"):
        if stated(key):
            windows[key] = shared = reduce(Window.__and__, stated(key))
            if shared.max_ns is not None and shared.min_ns > shared.max_ns:
                each = ", ".join(f"{p.name} {getattr(p, key)}" for p in parts if getattr(p, key))
                raise InputError(
                    f"no clock can meet {key.upper()} for all of these parts: {each}. "
                    f"Give them separate pins."
                )
    currents = stated("channel_ma")
    return Part(
        name=" + ".join(part.name for part in parts),
        order=first.order,
        bits=first.bits,
        inverted=first.inverted,
        preamble=first.preamble,
        preamble_settings=min(part.preamble_settings for part in parts),
        trailer=first.trailer,
        max_first_level=min(stated("max_first_level"), default=None),
        max_delay_ns=min(stated("max_delay_ns"), default=None),
        pwm_hz=first.pwm_hz,
        channel_ma=max(currents) if len(currents) == len(parts) else None,
        idle_ma=max(stated("idle_ma")) if len(stated("idle_ma")) == len(parts) else None,
        input_high_v=max(stated("input_high_v"), default=None),
        notes=tuple(notes),
        **windows,
    )
