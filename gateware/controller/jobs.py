"""The interfaces between the control path, which decides on frames, and the scanout."""

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..layouts import level_signature


def job_layout(settings: data.StructLayout) -> data.StructLayout:
    """A job, which is a request to send one frame.

    Its fields are the `settings` that hold for the whole frame; `limit_factor`, by which the
    current limit dims it; and `swap`, which says to swap the buffers first.
    """
    return data.StructLayout({"settings": settings, "limit_factor": 8, "swap": 1})


def measure_signature(settings: data.StructLayout, bits: int) -> wiring.Signature:
    """A request to read out a frame without sending it, seen from the side that asks.

    `start` is a strobe, and `length` is valid with it. From the next cycle until the last level,
    `job` holds the job to be measured: one that swaps is read from the back buffer. `levels`
    returns each level, of `bits` bits, as it would be sent if there were no current limit.
    """
    return wiring.Signature(
        {
            "start": Out(1),
            "length": Out(settings["length"].shape),
            "job": Out(job_layout(settings)),
            "levels": In(level_signature(bits)),
        }
    )
