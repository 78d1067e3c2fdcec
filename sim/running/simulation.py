"""`Simulation`, a cycle-by-cycle testbench interface that works on either engine."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Literal

import numpy as np
from amaranth import Const, Elaboratable, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import wiring

from ...datasheets.clock import Clock
from ...datasheets.units import NS_PER_S, Quantity, parse_frequency
from ...gateware.amaranth_internals import unsliced
from ...support.errors import InputError, require_type
from ..waveform import Waveform
from .auto import AutoEngine
from .cxxrtl import CxxrtlEngine
from .engines import AmaranthEngine, Engine, Harness, log_dtype

EngineName = Literal["amaranth", "cxxrtl", "auto"]

# With several clocks, each cycle of `sync` is divided into this many ticks.
_TICKS_PER_CYCLE = 1_000_000


class _PackedSignals:
    """Signals concatenated into one word. `role` describes them, for the error about any other."""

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
        """The bits of the word that hold `value`, which is one of the signals or a slice of one."""
        signal, bits = _field(value)
        if (offset := self._offsets.get(id(signal))) is None:
            raise InputError(f"{value!r} is not {self._role}")
        return range(offset + bits.start, offset + bits.stop)


def _field(value: ValueLike) -> tuple[Signal, range]:
    """Resolve a signal, or a field or slice of one, to the signal and a range of its bits."""
    require_type(value, ValueLike, "give the signal itself, as in design.o or design.i.valid")
    signal, bits = unsliced(Value.cast(value))
    if not isinstance(signal, Signal):
        raise InputError(f"{signal!r} is an expression. Give a signal, or a field or bit of one.")
    return signal, bits


class Simulation:
    """A cycle-accurate simulation of an Amaranth design, driven from ordinary Python code.

    ``sim[port] = value`` drives an input of a `wiring.Component`, a signal in `drive`, or
    :attr:`rst`. ``sim[port]`` reads any port or watched signal. Both also take a field or a bit of
    a signal. :meth:`run` advances the clock. A cycle is one of `sync`, unless another domain is
    named.

    Parameters
    ----------
    design : Elaboratable
        The design to simulate.
    clock : float or str or Clock
        The frequency of the `sync` domain, such as `12e6`, `"12MHz"` or `timing.clock`. A clock's
        tolerance is not simulated.
    clocks : mapping of str to (float or str or Clock), or None
        The frequency of each other domain, by name. Its period is rounded to a millionth of a cycle
        of `sync`.
    watch : iterable of ValueLike
        The signals to record, for :meth:`changes` and :meth:`waveform`. They need not be ports.
    drive : iterable of ValueLike
        Signals to drive that are not inputs in the design's signature.
    engine : {"amaranth", "cxxrtl", "auto"}
        The simulator. `cxxrtl` needs a C++ compiler, and takes some seconds to compile a design
        that it has not seen before. It then gives the same results as `amaranth`, hundreds of times
        faster. `auto` starts on `amaranth`, and switches once the run is long enough to gain by it.

    Attributes
    ----------
    rst : Signal
        The reset that all the domains share.
    cycle : int
        The number of cycles of `sync` so far.
    cycle_ns : Fraction
        The period of `sync`.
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
        engines: dict[str, Callable[[Harness], Engine]] = {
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
        self._now = 0  # in ticks

        ports = design.signature.flatten(design) if isinstance(design, wiring.Component) else ()
        ports = [(m.flow, port) for _, m, port in ports if not isinstance(port, Const)]
        drivable = [self.rst, *(port for flow, port in ports if flow == wiring.In), *drive]
        self._inputs = _PackedSignals(drivable, "an input of the design")
        self._watched = _PackedSignals(watch, "watched; pass it in `watch`")
        readable = [self.rst, *(port for _, port in ports), *self._watched.signals]
        self._outputs = _PackedSignals(readable, "a port of the design; pass it in `watch`")

        words = self._inputs.signals, self._outputs.signals, self._watched.signals
        harness = Harness(design, self._periods, words)
        self._engine = engines[engine](harness)
        self._dtype = log_dtype(harness)
        self._log, self._log_start = bytearray(), 0
        # The packed inputs, and whether the engine's outputs reflect them yet.
        self._driven, self._settled = 0, False
        for signal in self._inputs.signals:
            self[signal] = signal.init

    @property
    def engine(self) -> str:
        """The name of the engine that is in use now: `amaranth` or `cxxrtl`."""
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
        """Advance to just after a later rising clock edge.

        Parameters
        ----------
        cycles : int
            The number of rising edges. With 0, only the combinational logic settles.
        domain : str
            The domain whose clock is counted.
        """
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
        """Run until a signal has a value. If it already has, no time passes.

        Parameters
        ----------
        port : ValueLike
            A port or a watched signal.
        value : int
            The value to wait for.
        limit : int
            The most cycles to wait.

        Raises
        ------
        TimeoutError
            If the limit is reached.
        """
        deadline = self.cycle + limit
        while self[port] != value:
            if self.cycle >= deadline:
                raise TimeoutError(f"{port!r} did not become {value} within {limit} cycles")
            self.run()

    def send(self, stream: wiring.PureInterface, payload: int | dict) -> None:
        """Transfer one payload into a stream, holding `valid` high until the handshake.

        Parameters
        ----------
        stream : stream.Interface
            An input stream of the design.
        payload : int or dict
            The payload, as a number or by field. A field that is left out is 0.
        """
        if not hasattr(stream, "payload"):
            raise TypeError(f"expected a stream, not {stream!r}; give all of it, as in design.i")
        if isinstance(payload, dict):
            self[stream.payload] = 0
            for name, value in payload.items():
                field = stream.payload[name]
                if isinstance(value, dict):
                    value = field.shape().const(value).as_bits()
                self[field] = value
        else:
            self[stream.payload] = payload
        self[stream.valid] = 1
        if not isinstance(stream.ready, Const):
            self.wait(stream.ready)
        self.run()
        self[stream.valid] = 0

    def play(self, port: ValueLike, waveform: Waveform) -> None:
        """Drive an input with a waveform, and run until the waveform ends.

        The waveform is asynchronous to the design: each edge is delayed to the next clock edge.

        Parameters
        ----------
        port : ValueLike
            A one-bit input.
        waveform : Waveform
            The signal, with any time base.
        """
        require_type(waveform, Waveform, "make one with Waveform.from_pulses, or read_capture")
        start = self.cycle
        cycles, ticks = Fraction(waveform.tick_ns / self.cycle_ns).as_integer_ratio()
        for n, tick in enumerate([*waveform.edges.tolist(), waveform.end]):
            self[port] = (waveform.initial + n) % 2
            self.run(start + (tick * cycles + ticks - 1) // ticks - self.cycle)

    def _rows(self, port: ValueLike) -> tuple[np.ndarray, np.ndarray]:
        """The tick of each logged row, and the bits of `port` in it, least significant first."""
        log, bits = np.frombuffer(bytes(self._log), self._dtype), self._watched.find(port)
        if len(log) > 1 and log["cycle"][1] == self._log_start:
            log = log[1:]  # the row that `forget` kept was superseded in the same tick
        columns = log["watched"][:, bits.start // 8 : (bits.stop + 7) // 8]
        levels = np.unpackbits(columns, axis=1, bitorder="little")[:, bits.start % 8 :]
        return np.maximum(log["cycle"], self._log_start), levels[:, : len(bits)]

    def changes(self, port: ValueLike) -> list[tuple[int, int]]:
        """The recorded values of a watched signal.

        Parameters
        ----------
        port : ValueLike
            A watched signal, or a field or a slice of one.

        Returns
        -------
        list of (int, int)
            The cycle and the value, for the first value and for each change.
        """
        ticks, bits = self._rows(port)
        new = np.flatnonzero(np.append(len(ticks) > 0, (bits[1:] != bits[:-1]).any(axis=1)))
        values = np.packbits(bits[new], axis=1, bitorder="little")
        starts = (ticks[new] // self._periods["sync"]).tolist()
        numbers = (int.from_bytes(value.tobytes(), "little") for value in values)
        return list(zip(starts, numbers, strict=True))

    def waveform(self, pin: ValueLike) -> Waveform:
        """The recording of one watched bit, which :func:`check` and :class:`Strip` take.

        Parameters
        ----------
        pin : ValueLike
            A watched one-bit signal, or one bit of a wider one, such as `o[0]`.

        Returns
        -------
        Waveform
            Its level since the start, or since the last :meth:`forget`.
        """
        ticks, bits = self._rows(pin)
        if bits.shape[1] != 1:
            raise InputError(f"{pin!r} is {bits.shape[1]} bits wide. Choose one, as in o[0].")
        start = self._log_start
        return Waveform.from_changes(ticks - start, bits[:, 0], self._now - start, self._tick_ns)

    def forget(self) -> None:
        """Discard the recording so far, so that a long run needs only bounded memory."""
        del self._log[: -self._dtype.itemsize]
        self._log_start = self._now
