"""The specification of a component whose `o` does not come straight from pixelwire's cores."""

from amaranth import Signal, Value
from amaranth.lib import wiring

from .environment import Environment
from .inside import Inside
from .limits import SendingLimits
from .own_design import OwnDesignSpecification
from .pins import Runs
from .specification import Claim, implies


class UnwiredSpecification(OwnDesignSpecification):
    """Holds each bit of `o` to the part's windows, with no knowledge of what drives it.

    There are no lemmas about the user's own logic, so the induction does not close, and the result
    is bounded unless a run breaks a claim.

    Parameters
    ----------
    bit : int
        A bit of `o` that is not a core's pin, for the explanation.
    """

    # The user's timing may come from a table, so free memories would give false counterexamples.
    has_real_memories = True

    def __init__(self, core: wiring.Component, inside: Inside, env: Environment, bit: int) -> None:
        parts = [lane.part for lane in core.solved.rig.lanes]
        if len(parts) != len(core.o):
            parts = parts[:1] * len(core.o)
        super().__init__(core, inside, env, parts)
        self.has_one_run = not self._inputs
        self.why_bounded = (
            f"Bit {bit} of `o` is not wired straight to the `o` of a Transmitter or a controller, "
            f"so its pulses cannot be proved for ever."
        )
        for pin, limits in self.pins:
            self._add_claims_of(pin, limits)

    def _add_claims_of(self, pin: Runs, limits: SendingLimits) -> None:
        m = self.m
        # A high that began before power-up is exempt, and so is the frame that `rst` cuts short.
        was_reset = Signal(reset_less=True)
        is_judged = Signal()
        in_frame = Signal()  # a judged high has ended, so that the next rise ends a judged low
        is_gap = pin.rest >= limits.gap
        m.d.sync += [
            was_reset.eq(was_reset | self.env.rst),
            is_judged.eq(is_judged | ~pin.line & ~was_reset | is_gap),
            in_frame.eq(in_frame | is_judged & pin.falls),
        ]

        was = [window.holds(pin.high) for window in limits.highs]
        low_fits = was[0] & pin.low_fits(limits, 0) | was[1] & pin.low_fits(limits, 1)
        holds = {
            "Each high on `o` is T0H or T1H": implies(
                is_judged, pin.high_fits(limits, 0) | pin.high_fits(limits, 1)
            ),
            "Each low on `o` is that bit's T0L or T1L and keeps its period, or is a reset gap": (
                implies(in_frame & pin.rises, low_fits | is_gap)
            ),
        }
        if limits.longest_gap:
            holds["No reset gap on `o` is longer than the datasheet allows"] = implies(
                in_frame, pin.rest <= limits.longest_gap
            )
        self.add_claims({text: Claim(each, self.has_sent) for text, each in holds.items()})

    def lemmas(self) -> list[Value]:
        return []
