"""Streaming ACN (sACN, ANSI E1.31), which carries one DMX universe in each packet."""

from amaranth import Module

from .....protocols import network as net
from ..ethernet.fields import Expected, FieldMatcher, header
from ..ip.datagram import DatagramCheck
from ..ip.headers import UDP, packet_bytes
from .protocol import LightingProtocol

# A data packet has the root, framing and DMP layers. A sync packet has the root and a framing layer
# of its own. `preamble` is the preamble size, the postamble size and the ACN packet identifier.
ROOT = header(UDP.end, preamble=16, flags_length=2, vector=4, cid=16)
FRAMING = header(
    ROOT.end, flags_length=2, vector=4, source_name=64, priority=1, sync_address=2,
    sequence_number=1, options=1, universe=2,
)  # fmt: skip
DMP = header(
    FRAMING.end, flags_length=2, vector=1, address_and_data_type=1, first_address=2,
    address_increment=2, value_count=2, start_code=1,
)  # fmt: skip
SYNC = header(ROOT.end, flags_length=2, vector=4, sequence_number=1, sync_address=2, reserved=2)


class Sacn(LightingProtocol):
    """The parser of an sACN header. The priority and the sequence number are ignored."""

    def __init__(self, m: Module, fields: FieldMatcher, datagram: DatagramCheck) -> None:
        super().__init__(m, fields, "sacn", net.SACN_PORT)
        # Every vector of interest is below 256, so its first three bytes are checked only once.
        vectors = {ROOT.vector: bytes(3), FRAMING.vector: bytes(3)}
        is_sacn = fields.matches("sacn_start", {ROOT.preamble: net.SACN_START, **vectors})
        data: Expected = {
            ROOT.vector.last: 4,  # VECTOR_ROOT_E131_DATA
            FRAMING.vector.last: 2,  # VECTOR_E131_DATA_PACKET
            FRAMING.options: (0, 0xC0),  # neither Preview_Data nor Stream_Terminated
            DMP.vector: b"\x02\xa1",  # VECTOR_DMP_SET_PROPERTY, and the only address and data type
            DMP.start_code: 0,  # levels
        }
        is_data = fields.matches("sacn_data", data)
        # These are VECTOR_ROOT_E131_EXTENDED and VECTOR_E131_EXTENDED_SYNCHRONIZATION.
        says_sync = fields.matches("sacn_sync", {ROOT.vector.last: 8, SYNC.vector.last: 1})
        is_sync = says_sync & datagram.reaches("sacn_sync", SYNC.end - 1)
        counts_the_rest = datagram.uncounted == packet_bytes(DMP.start_code)
        count_ok = datagram.check_length("sacn_length", DMP.value_count, counts_the_rest)
        length_ok = count_ok & datagram.reaches("sacn_data", DMP.start_code)

        self.has_pixels = self._on_port("pixels", is_sacn & is_data & length_ok)
        self.pushes = self._on_port("sync", is_sacn & is_sync)
        may_be_data = self._on_port("data", is_data)
        at = fields.at
        self.header_word_ends = may_be_data & (at(FRAMING.universe.last) | at(DMP.value_count.last))
        self.data_starts = may_be_data & at(DMP.start_code)
