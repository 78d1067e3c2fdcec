"""The tokens in which a serial deframer passes its frames on.

A token, whose layout is `TOKEN`, is either one level or a marker. A frame is the red, green and
blue levels of each pixel in turn, and then an end marker. The levels are passed on as they arrive,
so only the end marker can say whether the frame was valid::

    RGB     R G B  R G B ... end
    RGBW    white  R G B W  R G B W ... end

An end marker with no levels before it is an empty frame, which turns every LED off if it is shown.
"""

from amaranth.lib import data

MARK = data.StructLayout(
    {
        "ends": 1,  # 1 for an end marker; 0 for a white marker, which announces RGBW pixels
        "shows": 1,  # the frame is complete and valid; otherwise it is discarded
        "drops_pixel": 1,  # its last three levels turned out to be the start of the next header
    }
)
TOKEN = data.StructLayout({"is_mark": 1, "body": data.UnionLayout({"level": 8, "mark": MARK})})
