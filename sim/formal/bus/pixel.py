"""The reference model of one pixel, as it is written and read through a bus."""

from amaranth import Const, Mux, Value

from ....gateware import Controller
from ..controller.scanout import ScanoutMonitor
from ..controller.tracked_pixel import TrackedPixel, agree, bit_mask
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, implies
from .access import AccessTracker
from .window import WindowModel


class BusPixel:
    """What the controller's tracked pixel must hold, given only the accesses on the bus.

    The controller's own claims follow that pixel from its write port to the pin. This keeps a
    second model of it, which the bus drives, and claims that the two agree. Together, the claims
    therefore run from the bus to the pin.

    The bytes that a write selects are unknown from its second cycle until the controller takes it,
    so they stay unknown if it is abandoned before that. If the manager changes an access while it
    waits, the whole pixel is unknown.

    Parameters
    ----------
    env : Environment
        The environment to add the model to.
    tracker : AccessTracker
        The accesses.
    window : WindowModel
        What they ask of the controller.
    controller : Controller
        The controller behind the bus.
    monitor : ScanoutMonitor
        The monitor of its scanout, which has the tracked pixel.

    Attributes
    ----------
    is_stored : Claim
        The controller has the pixel as the bus wrote it, in both buffers.
    is_read : Claim
        A read of the pixel gives it as the bus wrote it.
    """

    def __init__(
        self,
        env: Environment,
        tracker: AccessTracker,
        window: WindowModel,
        controller: Controller,
        monitor: ScanoutMonitor,
    ) -> None:
        self._tracker = tracker
        self._window = window
        self._controller = controller
        access = tracker.access
        layout = window.layout
        self._pixel = pixel = TrackedPixel(
            env,
            monitor.scanout,
            monitor.inside,
            lane=monitor.lanes.lane,
            pixel=monitor.place,
            swap=controller.swap,
        )

        target = window.target(tracker.address)
        self._half = target.half
        self._is_pixel = target.is_pixel
        self._is_tracked = target.is_pixel & (target.index == pixel.index)
        is_under_way = access.active & window.is_owed & controller.ready
        selected = Mux(self._is_tracked, window.selected, 0)
        changing = Mux(tracker.is_steady, selected, ~Const(0, len(selected)))
        written = Mux(is_under_way & controller.i.ready & tracker.is_steady, selected, 0)
        pixel.follow(window.color, spoiled=Mux(is_under_way, changing, 0), written=written)

        stored = monitor.pixel
        self.is_stored = Claim(
            ((pixel.back_known & ~stored.back_known) == 0)
            & ((pixel.front_known & ~stored.front_known) == 0)
            & agree(pixel.back, stored.back, pixel.back_known)
            & agree(pixel.front, stored.front, pixel.front_known),
            pixel.front_known.all() & (pixel.front != 0),
        )

        # The pixel's words, and a 1 for each bit of them that is known. Padding is known to be 0.
        self._words = layout.padded(pixel.back)
        self._known = ~layout.padded(~bit_mask(pixel.back_known, len(pixel.back)))
        word = self._words.word_select(target.half, 32)
        known = self._known.word_select(target.half, 32)
        returns = access.returns & tracker.is_steady & window.is_forwarded & self._is_tracked
        self.is_read = Claim(
            implies(returns, (access.read_data ^ word) & known == 0),
            *(
                returns & (target.half == half) & known.all() & (word != 0)
                for half in range(layout.words)
            ),
        )

    def lemmas(self, wishbone: Inside, answered: Value) -> list[Value]:
        """The invariants of a read, whose levels are shifted one by one into `read_data`.

        `answered` is the number of levels that `readback` has given for the current write.
        """
        tracker = self._tracker
        window = self._window
        stride = window.layout.stride
        channels = len(self._controller.timing.part.order)
        read_data = wishbone.read_data
        is_steady = tracker.was_steady & window.is_forwarded & self._is_pixel
        is_reading = is_steady & self._is_tracked & ~tracker.is_write & (tracker.age > 1)
        # The first level is asked for in the access's second cycle, and comes three cycles later.
        arrived = Mux(wishbone.done, channels, Mux(tracker.age > 4, answered, 0))
        lemmas = [
            implies(is_steady, self._controller.ready),
            implies(is_reading, read_data[channels * stride :] == 0),
        ]
        if window.layout.words > 1:
            lemmas.append(implies(is_reading, wishbone.upper == self._half))
        for count in range(1, channels + 1):
            top = slice((channels - count) * stride, channels * stride)
            wrong = (read_data[: count * stride] ^ self._words[top]) & self._known[top]
            lemmas.append(implies(is_reading & (arrived == count), wrong == 0))
        return lemmas
