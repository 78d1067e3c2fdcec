"""`Part`, which holds one LED's datasheet as data, and the intersection of several parts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

from ..support.errors import InputError, require_type
from . import channels
from .channels import parse_order
from .units import Window

PULSES = ("t0h", "t0l", "t1h", "t1l")

# The idle current that is assumed when a datasheet gives only the current of a channel.
_ASSUMED_IDLE_MA = Fraction(1)


def split_bytes(data: bytes, size: int) -> list[int]:
    """Split `data` into words of `size` bits, most significant first, as the wire sends them."""
    number = int.from_bytes(data)
    return [(number >> shift) % (1 << size) for shift in reversed(range(0, 8 * len(data), size))]


@dataclass(frozen=True, kw_only=True)
class Part:
    """The datasheet of one type of LED: its NRZ timing, pixel format and electrical limits.

    Each bit is a high pulse followed by a low one, and the width of the high tells a 0 from a 1.
    The solver, the gateware and the checker all read the same part. Get one from :func:`load_part`;
    docs/parts.md describes the file that it reads. A figure that the datasheet does not give is
    None.

    Parameters
    ----------
    name : str
        The name by which the catalogue and the messages know the part.
    t0h : Window
        The high time of a 0. It must have both limits.
    t0l : Window
        The low time of a 0.
    t1h : Window
        The high time of a 1. It must have both limits, and may touch `t0h` but not overlap it.
    t1l : Window
        The low time of a 1.
    reset : Window
        The reset gap: the idle time that latches a frame. If it has a maximum, frames must keep
        coming.
    order : tuple of str
        The channels as the wire sends them, such as `("g", "r", "b")`. Text such as `"GRB"` is
        parsed.
    period : Window or None
        A limit on a bit's high and low times together.
    bits : int
        The width of a level: 8, 12 or 16.
    inverted : bool
        Whether the line idles high. If so, `t0h` and `t1h` are the low pulses that start a bit.
    preamble : bytes
        The bytes that precede the first pixel of each frame.
    max_delay_ns : Fraction or None
        The longest propagation delay from DIN to DOUT.
    typical_delay_ns : Fraction or None
        The typical propagation delay from DIN to DOUT.
    pwm_hz : Fraction or None
        The frequency of the LED's own PWM.
    channel_ma : Fraction or None
        The current of one channel at full level.
    idle_ma : Fraction or None
        The current of one dark LED.
    input_high_v : Fraction or None
        The lowest input voltage that counts as high (VIH), with a 5 V supply.
    supply_v : tuple of (Fraction, Fraction) or None
        The lowest and the highest supply voltage.
    title : str
        A one-line description.
    source : str
        The document that the figures came from.
    basis : str
        How far the figures can be trusted: `sheet` if read from the datasheet, `quoted` if quoted
        by a third party, or `assumed`. It is empty if not stated.
    assumed : tuple of str
        The part file's keys whose values are guesses.
    notes : tuple of str
        Remarks to show with the part.
    preamble_settings : int
        How many bytes at the end of the preamble are settings that a sender may choose.
    trailer : bytes
        The bytes that follow the last pixel of each frame.
    max_first_level : int or None
        The highest level that a pixel's first channel may have, for a part that takes a higher one
        as a command.

    Raises
    ------
    InputError
        If the figures contradict each other, or one is out of range.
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
        """The number of bits in one pixel."""
        return self.bits * len(self.order)

    def frame_bits(self, pixels: int) -> int:
        """The number of bits in a frame, including its preamble and its trailer.

        Parameters
        ----------
        pixels : int
            The number of pixels in the frame.
        """
        return 8 * len(self.preamble + self.trailer) + pixels * self.pixel_bits

    @property
    def needs_refresh(self) -> bool:
        """Whether the reset gap has a maximum, so that frames must be sent continuously."""
        return self.reset.max_ns is not None

    @property
    def preamble_pixels(self) -> list[int]:
        """The preamble as packed pixels. It is an `InputError` if that is not a whole number."""
        if 8 * len(self.preamble) % self.pixel_bits:
            raise InputError(f"the preamble of {self.name} is not whole pixels")
        levels = split_bytes(self.preamble, self.bits)
        step = len(self.order)
        return [
            self.pack(**dict(zip(self.order, levels[n : n + step], strict=True)))
            for n in range(0, len(levels), step)
        ]

    def pack(self, **levels: int) -> int:
        """Pack levels into a pixel: `pack(r=255)` is 0xFF0000 for an 8-bit part.

        Parameters
        ----------
        **levels
            The level of each channel, by name. A channel that is left out is 0.
        """
        for name, level in levels.items():
            if name not in self.channels or not 0 <= level < 1 << self.bits:
                raise InputError(
                    f"{self.name} takes {', '.join(self.order)}, each from 0 to "
                    f"{(1 << self.bits) - 1}, not {name}={level}"
                )
        return sum(level << (self.bits * self.channels.index(c)) for c, level in levels.items())

    def unpack(self, pixel: int) -> dict[str, int]:
        """Split a packed pixel into its levels, by channel name.

        Parameters
        ----------
        pixel : int
            The packed pixel, such as 0xRRGGBB.
        """
        mask = (1 << self.bits) - 1
        return {name: (pixel >> (self.bits * n)) & mask for n, name in enumerate(self.channels)}

    def with_order(self, order: str | tuple[str, ...]) -> "Part":
        """A copy of this part that takes its channels in another order, as many strips do.

        Parameters
        ----------
        order : str or tuple of str
            The new order, such as `"RGB"`, with as many channels as the old one.
        """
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
        """The channel order as a datasheet prints it, such as `GRB`."""
        return channels.order_name(self.order)

    def current_ma(self, leds: int, level: Fraction = Fraction(1)) -> Fraction | None:
        """The current that a strip draws, or None if the datasheet gives no channel current.

        If it gives no idle current, 1 mA is assumed for each LED.

        Parameters
        ----------
        leds : int
            The number of LEDs.
        level : Fraction
            The level of every channel, from 0 for dark to 1 for full.
        """
        if self.channel_ma is None:
            return None
        idle_ma = _ASSUMED_IDLE_MA if self.idle_ma is None else self.idle_ma
        return leds * (idle_ma + self.channel_ma * len(channels.used(self.order)) * level)


def combine(parts: Sequence[Part]) -> Part:
    """The part that stands for a mixed reel: its windows are the intersection of all of theirs.

    The channel order and the PWM rate are those of the first part. Currents and limits are the
    worst of any. Parts whose frames differ in format, or whose windows do not meet, are refused.
    """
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
