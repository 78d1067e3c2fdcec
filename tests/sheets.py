"""The datasheets' figures, typed in again, and a decoder that shares no code with the product."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Sheet:
    t0h: tuple
    t0l: tuple
    t1h: tuple
    t1l: tuple
    reset_us: int
    order: str
    period: tuple = (0, 10**9)
    bits: int = 8
    inverted: bool = False
    preamble: str = ""


def _around(tolerance, *centres):
    return [(centre - tolerance, centre + tolerance) for centre in centres]


SUNLED, KINGBRIGHT = "xzm2crkdgkcbd107s-ic", "kaaf-5050rgbst-ic12"
DIALIGHT, N0M45, BRIGHTEK = "587-2056-147f", "n0m45s29ic", "cc-5050-vgb-m-f-n1"
CORE = [SUNLED, KINGBRIGHT, DIALIGHT, N0M45, BRIGHTEK]

_OPEN = 10**9
_V5 = [(220, 380), (580, 1000), (580, 1000), (580, 1000)]
SHEETS = {
    SUNLED: Sheet(*_around(150, 300, 900, 600, 600), 80, "rgb", (650, 1850)),
    KINGBRIGHT: Sheet(*_around(100, 300, 900, 900, 300), 200, "grb"),
    DIALIGHT: Sheet(*_around(50, 300, 900, 900, 300), 200, "rgb"),
    N0M45: Sheet(*_around(150, 300, 900, 900, 300), 200, "rgb", (600, 1800)),
    BRIGHTEK: Sheet(*_around(50, 300, 900, 900, 300), 250, "rgb"),
    "ws2812": Sheet(*_around(150, 350, 800, 700, 600), 50, "grb", (650, 1850)),
    "ws2812b": Sheet((250, 380), (700, 1000), (750, 950), (300, 600), 300, "grb"),
    "ws2812b-2013": Sheet(*_around(150, 400, 850, 800, 450), 50, "grb", (650, 1850)),
    "ws2812b-2017": Sheet((220, 380), (750, 1600), (750, 1600), (220, 420), 300, "grb"),
    "ws2812b-v5": Sheet(*_V5, 280, "grb"),
    "ws2811-400khz": Sheet(*_around(150, 500, 2000, 1200, 1300), 50, "rgb"),
    "ws2811-v1.4": Sheet(*_V5, 280, "rgb"),
    "ws2813-2016": Sheet(
        (300, 450), (300, 100000), (750, 1000), (300, 100000), 300, "grb", (950, 1550)
    ),
    "ws2815-2018": Sheet((220, 380), (580, 1600), (580, 1600), (220, 420), 280, "grb"),
    "ws2816b": Sheet(
        (200, 320), (800, 1200), (520, 800), (480, 1000), 280, "grb", (1250, _OPEN), bits=16
    ),
    "ws2805": Sheet(*_V5, 280, "rgbwv", (1250, _OPEN)),  # v is the second white
    "sk6812-2015": Sheet(*_around(150, 300, 900, 600, 600), 80, "grb", (650, 1850)),
    "sk6812-2025": Sheet(
        (250, 400), (800, 20000), (650, 1000), (200, 20000), 200, "grb", (1200, _OPEN)
    ),
    "sk6812rgbw": Sheet(*_around(150, 300, 900, 600, 600), 80, "grbw", (650, 1850)),
    "ucs1903-400khz": Sheet(*_around(150, 500, 2000, 2000, 500), 24, "rgb"),
    "apa106": Sheet(*_around(150, 350, 1360, 1360, 350), 50, "rgb"),
    "pl9823": Sheet(*_around(150, 350, 1360, 1360, 350), 50, "rgb"),
    "sm16703p-v1.3": Sheet(
        (200, 400), (800, 20000), (800, 1000), (200, 20000), 200, "rgb", (1200, _OPEN)
    ),
    "tm1814": Sheet(
        *[(310, 410), (0, _OPEN), (650, 1000), (0, _OPEN), 200, "wrgb", (1250, 2500)],
        inverted=True,
        preamble=f"{0x17171717E8E8E8E8:064b}",
    ),
}


def to_bits(sheet, pixels):
    mask = (1 << sheet.bits) - 1
    levels = (
        pixel >> sheet.bits * "bgrwv".index(c) & mask for pixel in pixels for c in sheet.order
    )
    return sheet.preamble + "".join(f"{level:0{sheet.bits}b}" for level in levels)


def from_bits(sheet, bits):
    size = sheet.bits * len(sheet.order)
    assert bits.startswith(sheet.preamble) and len(bits) % size == 0, "not whole pixels"
    return [
        sum(
            int(bits[start + n * sheet.bits :][: sheet.bits], 2) << sheet.bits * "bgrwv".index(c)
            for n, c in enumerate(sheet.order)
        )
        for start in range(len(sheet.preamble), len(bits), size)
    ]


def strict_decode(sheet, waveform):
    """The frames of packed pixels. It asserts every window, and a reset before each frame."""
    pulses, reset_ns = waveform.pulses(), sheet.reset_us * 1000
    assert pulses[0][0] == pulses[-1][0] == sheet.inverted, "the line does not rest at idle"
    assert pulses[0][1] > reset_ns or len(pulses) == 1, "no reset gap comes first"
    frames, bits = [], ""
    for n in range(1, len(pulses), 2):
        high, low = pulses[n][1], pulses[n + 1][1]
        one = high > sheet.t0h[1]
        highs, lows = (sheet.t1h, sheet.t1l) if one else (sheet.t0h, sheet.t0l)
        assert highs[0] <= high <= highs[1], f"a high of {float(high)} ns"
        bits += "01"[one]
        if low > reset_ns or n + 2 == len(pulses):
            frames.append(from_bits(sheet, bits))
            bits = ""
        else:
            assert lows[0] <= low <= lows[1], f"a low of {float(low)} ns"
            assert sheet.period[0] <= high + low <= sheet.period[1]
    return frames


def encode(sheet, frames, *, choose=None, gap_ns=None):
    """(level, ns) pairs, with a gap round each frame. `choose` picks a time from a window."""
    choose = choose or (lambda low, high: Fraction(low + high, 2))
    gap = (int(sheet.inverted), gap_ns or sheet.reset_us * 1010)
    pulses = [gap]
    for frame in frames:
        for bit in frame if isinstance(frame, str) else to_bits(sheet, frame):
            highs, lows = (sheet.t1h, sheet.t1l) if bit == "1" else (sheet.t0h, sheet.t0l)
            high = choose(max(highs[0], sheet.period[0] - lows[1] + 1), highs[1])
            least = max(lows[0], sheet.period[0] - high)
            low = choose(least, min(lows[1], sheet.period[1] - high, least + 1000))
            pulses += [(1 - sheet.inverted, high), (int(sheet.inverted), low)]
        pulses[-1] = gap
    return pulses


def distinct(sheet, count, seed=0):
    """Pixels that differ from each other in every channel."""
    size = sheet.bits * len(sheet.order)
    return [(n + 1 + 977 * seed) * 0x9E3779B97F4A7C15F39D % (1 << size) for n in range(count)]
