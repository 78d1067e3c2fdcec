"""The interface that the parsers of the three serial formats share."""

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .headers import HEADER
from .payload_counter import POSITION

PARSE_RESULT = data.StructLayout(
    {
        "is_level": 1,  # the current byte is a level
        "ends": 1,  # the frame ends with this byte
        "complete": 1,  # it ends with this byte and is valid, so it is to be shown
        "drops_pixel": 1,  # its last three levels were really the start of the next header
        "next_header": 1,  # the header that ends with this byte starts the next frame
        "complete_at_pause": 1,  # a pause in place of this byte would complete the frame
    }
)


class FormatParser(wiring.Component):
    """The base class of a parser for the payload of one serial format.

    All the parsers run on every frame. The deframer uses only the result of the one whose format
    the header announced.

    Members
    -------
    start : In(1)
        Strobes with the last byte of an accepted header, of any format.
    advance : In(1)
        Strobes once for each byte, that one included.
    recent : In(24)
        The last three bytes, with the current one in the top bits.
    header : In(HEADER)
        The header, if any, that ends with the current byte.
    position : In(POSITION)
        The current byte's position in the frame.
    result : Out(PARSE_RESULT)
        What the current byte means in this format.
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
