"""Running real gateware cycle by cycle, on either engine."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Literal

import numpy as np
from amaranth import Cat, ClockDomain, Const, Elaboratable, Module, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import wiring

from ...datasheets.clock import Clock
from ...datasheets.units import NS_PER_S, Quantity, parse_frequency
from ...support.errors import InputError, require_type
from ..waveform import Waveform
from .auto import AutoEngine
from .cxxrtl import CxxrtlEngine
from .engines import AmaranthEngine, Engine, log_dtype

EngineName = Literal["amaranth", "cxxrtl", "auto"]

# With several clocks, time goes in these parts of a cycle of `sync`.
_TICKS_PER_CYCLE = 1_000_000


class _PackedSignals:
    """Signals side by side, and where any one of them, or a field of one, lies."""

    def __init__(self, values: Iterable[ValueLike], role: str) -> None:
        self._role = role
        self._offsets: dict[int, int] = {}
        self.signals: list[Signal] = []
        for value in values:
            signal, _ = _field(value)
            if id(signal) not in self._offsets:
                self._offsets[id(signal)] = sum(map(len, self.signals))
                self.signals.append(signal)

    def find(self, value: ValueLike) -> range:
        signal, bits = _field(value)
        if (offset := self._offsets.get(id(signal))) is None:
            raise InputError(f"{value!r} is not {self._role}")
        return range(offset + bits.start, offset + bits.stop)


def _field(value: ValueLike) -> tuple[Signal, range]:
    require_type(value, ValueLike, "give the signal itself, as in design.o or design.i.valid")
    value = Value.cast(value)
    if isinstance(value, Signal):
        return value, range(len(value))
    if not hasattr(value, "stop"):
        raise InputError(f"{value!r} is an expression. Give a signal, or a field or bit of one.")
    signal, bits = _field(value.value)
    return signal, bits[value.start : value.stop]


class _Harness(Elaboratable):
    def __init__(
        self,
        design: Elaboratable,
        periods: dict[str, int],
        inputs: _PackedSignals,
        outputs: _PackedSignals,
        watched: _PackedSignals,
    ) -> None:
        self._design, self._words = design, (inputs, outputs, watched)
        self._domains = list(periods)
        self.periods = list(periods.values())
        self.clk = Signal(len(periods), name="clk")
        self.inputs, self.outputs, self.watched = (
            Signal(max(1, sum(map(len, word.signals))), name=name)
            for name, word in zip(("inputs", "outputs", "watched"), self._words, strict=True)
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.design = self._design
        inputs, outputs, watched = (word.signals for word in self._words)
        for n, name in enumerate(self._domains):
            domain = ClockDomain(name)
            m.domains += domain
            domain.rst = inputs[0]
            if len(self._domains) == 1:
                domain.clk = self.clk
            else:
                m.d.comb += domain.clk.eq(self.clk[n])
        # The compiled engine needs a register to clock, even if the design has none.
        clocked = Signal(attrs={"keep": 1})
        m.d.sync += clocked.eq(1)
        m.d.comb += [
            Cat(inputs).eq(self.inputs),
            self.outputs.eq(Cat(outputs)),
            self.watched.eq(Cat(watched)),
        ]
        return m


class Simulation:
    """Runs a design whose `sync` domain has `clock`, and records the signals in `watch`.

    `clocks` gives those of any other domains, by name, which are kept to one part in a million.
    All of them share :attr:`rst`. A cycle is one of `sync`, unless a `domain` is named.

    ``sim[port] = value`` drives an input of a `wiring.Component`, a signal in `drive`, or
    :attr:`rst`. ``sim[port]`` reads any port or watched signal. A field or a bit of one works too.

    The `cxxrtl` engine needs a C++ compiler, and some seconds the first time it meets a design.
    It then gives the same result as `amaranth`, hundreds of times faster. `auto` starts on
    `amaranth`, and changes over once the run is long enough to gain by it.
    """

    def __init__(
        self,
        design: Elaboratable,
        *,
        clock: Quantity | Clock,
        clocks: Mapping[str, Quantity | Clock] | None = None,
        watch: Iterable[ValueLike] = (),
        drive: Iterable[ValueLike] = (),
        engine: EngineName = "amaranth",
    ) -> None:
        engines: dict[str, Callable[[_Harness], Engine]] = {
            "amaranth": AmaranthEngine,
            "cxxrtl": CxxrtlEngine,
            "auto": AutoEngine,
        }
        if engine not in engines:
            raise InputError(f"there is no engine {engine!r}. Choose auto, amaranth or cxxrtl.")
        require_type(clocks or {}, Mapping, 'name each domain, as in clocks={"phy": "50MHz"}')
        self.rst = Signal(name="rst")
        self.cycle = 0
        self.cycle_ns = NS_PER_S / parse_frequency(clock)
        self._periods = {"sync": _TICKS_PER_CYCLE if clocks else 1}
        self._tick_ns = self.cycle_ns / self._periods["sync"]
        for name, other in (clocks or {}).items():
            if name in self._periods:
                raise InputError("`clock` is that of sync. Leave sync out of `clocks`.")
            self._periods[name] = max(1, round(NS_PER_S / parse_frequency(other) / self._tick_ns))
        self._now = 0

        ports = design.signature.flatten(design) if isinstance(design, wiring.Component) else ()
        ports = [(m.flow, port) for _, m, port in ports if not isinstance(port, Const)]
        drivable = [self.rst, *(port for flow, port in ports if flow == wiring.In), *drive]
        self._inputs = _PackedSignals(drivable, "an input of the design")
        self._watched = _PackedSignals(watch, "watched; pass it in `watch`")
        readable = [self.rst, *(port for _, port in ports), *self._watched.signals]
        self._outputs = _PackedSignals(readable, "a port of the design; pass it in `watch`")

        harness = _Harness(design, self._periods, self._inputs, self._outputs, self._watched)
        self._engine = engines[engine](harness)
        self._dtype = log_dtype(harness)
        self._log, self._log_start = bytearray(), 0
        self._driven, self._settled = 0, False
        for signal in self._inputs.signals:
            self[signal] = signal.init

    @property
    def engine(self) -> str:
        """The one in use now: `amaranth` or `cxxrtl`."""
        return self._engine.name

    def __setitem__(self, port: ValueLike, value: int) -> None:
        bits = self._inputs.find(port)
        mask = ((1 << len(bits)) - 1) << bits.start
        self._driven = (self._driven & ~mask) | ((int(value) << bits.start) & mask)
        self._settled = False

    def __getitem__(self, port: ValueLike) -> int:
        if not self._settled:
            self.run(0)
        bits = self._outputs.find(port)
        return (self._engine.outputs >> bits.start) % (1 << len(bits))

    def run(self, cycles: int = 1, *, domain: str = "sync") -> None:
        """Run until just after so many more rising edges of the clock of `domain`."""
        if domain not in self._periods:
            raise InputError(f"there is no clock for the domain {domain!r}. Give it in `clocks`.")
        if cycles < 0:
            raise InputError(f"a simulation cannot run for {cycles} cycles")
        period = self._periods[domain]
        end = max(self._now, (self._now // period + cycles) * period)
        self._log += self._engine.run(self._driven, end - self._now)
        self._now = end
        self.cycle = end // self._periods["sync"]
        self._settled = True

    def wait(self, port: ValueLike, value: int = 1, *, limit: int = 1_000_000) -> None:
        """Run until `port` has `value`, which may be at once. Give up after `limit` cycles."""
        deadline = self.cycle + limit
        while self[port] != value:
            if self.cycle >= deadline:
                raise TimeoutError(f"{port!r} did not become {value} within {limit} cycles")
            self.run()

    def send(self, stream: wiring.PureInterface, payload: int | dict) -> None:
        """Offer a number, or a dict of fields, on a stream input until it is accepted."""
        if not hasattr(stream, "payload"):
            raise TypeError(f"expected a stream, not {stream!r}; give all of it, as in design.i")
        if isinstance(payload, dict):
            self[stream.payload] = 0
            for name, value in payload.items():
                field = stream.payload[name]
                self[field] = (
                    field.shape().const(value).as_bits() if isinstance(value, dict) else value
                )
        else:
            self[stream.payload] = payload
        self[stream.valid] = 1
        if not isinstance(stream.ready, Const):
            self.wait(stream.ready)
        self.run()
        self[stream.valid] = 0

    def play(self, port: ValueLike, waveform: Waveform) -> None:
        """Drive `port` with `waveform`, which owes nothing to this clock, until it ends."""
        require_type(waveform, Waveform, "make one with Waveform.from_pulses, or read_capture")
        start = self.cycle
        cycles, ticks = Fraction(waveform.tick_ns / self.cycle_ns).as_integer_ratio()
        for n, tick in enumerate([*waveform.edges.tolist(), waveform.end]):
            self[port] = (waveform.initial + n) % 2
            self.run(start + (tick * cycles + ticks - 1) // ticks - self.cycle)

    def _rows(self, port: ValueLike) -> tuple[np.ndarray, np.ndarray]:
        """The logged ticks, and the bits of `port` in each, least significant first."""
        log, bits = np.frombuffer(bytes(self._log), self._dtype), self._watched.find(port)
        if len(log) > 1 and log["cycle"][1] == self._log_start:
            log = log[1:]  # the row that `forget` kept was out of date at once
        columns = log["watched"][:, bits.start // 8 : (bits.stop + 7) // 8]
        levels = np.unpackbits(columns, axis=1, bitorder="little")[:, bits.start % 8 :]
        return np.maximum(log["cycle"], self._log_start), levels[:, : len(bits)]

    def changes(self, port: ValueLike) -> list[tuple[int, int]]:
        """(cycle, value) for the first value of a watched signal, and for each new one."""
        cycles, bits = self._rows(port)
        new = np.flatnonzero(np.append(len(cycles) > 0, (bits[1:] != bits[:-1]).any(axis=1)))
        values = np.packbits(bits[new], axis=1, bitorder="little")
        return [
            (cycle, int.from_bytes(value.tobytes(), "little"))
            for cycle, value in zip(
                (cycles[new] // self._periods["sync"]).tolist(), values, strict=True
            )
        ]

    def waveform(self, pin: ValueLike) -> Waveform:
        """What one watched bit has done so far."""
        cycles, bits = self._rows(pin)
        if bits.shape[1] != 1:
            raise InputError(f"{pin!r} is {bits.shape[1]} bits wide. Choose one, as in o[0].")
        start = self._log_start
        return Waveform.from_changes(cycles - start, bits[:, 0], self._now - start, self._tick_ns)

    def forget(self) -> None:
        """Drop the record so far, so that a long run takes bounded memory."""
        del self._log[: -self._dtype.itemsize]
        self._log_start = self._now
