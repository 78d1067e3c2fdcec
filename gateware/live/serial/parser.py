"""What the three formats' parsers have in common."""

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .headers import HEADER
from .payload_counter import POSITION

# What a parser makes of the newest byte.
PARSE_RESULT = data.StructLayout(
    {
        "is_level": 1,
        "ends": 1,  # the frame is over
        "complete": 1,  # and it is to be shown
        "drops_pixel": 1,  # without its last three levels
        "next_header": 1,  # a header that ends on this byte starts the next frame
        "complete_at_pause": 1,  # if a pause came in position of this byte, the frame would be whole
    }
)


class FormatParser(wiring.Component):
    """Reads the frames of one format. It may run on while another format is read, unheeded.

    `start` comes with the last byte of a header, and `advance` with each byte after that.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "start": In(1),
                "advance": In(1),
                "recent": In(24),
                "header": In(HEADER),
                "position": In(POSITION),
                "result": Out(PARSE_RESULT),
            }
        )
