"""How a live input hands its frames on: a byte at a time, with marks among the bytes.

A frame is red, green and blue for each pixel in turn, and then a mark that `ends` it. Only then is
it known whether the frame was whole.
"""

from amaranth.lib import data

MARK = data.StructLayout(
    {
        "ends": 1,  # without this, the mark says that each pixel to come has a white level too
        "shows": 1,  # the frame was whole; otherwise it is forgotten
        "drops_pixel": 1,  # its last three bytes turned out not to be a pixel
    }
)
PIECE = data.StructLayout({"is_mark": 1, "body": data.UnionLayout({"level": 8, "mark": MARK})})
