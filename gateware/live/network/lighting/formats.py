"""Each protocol's header, as what it asks of a passing frame."""

from amaranth import Module, Mux, Value

from .....protocols import network as net
from ....signals import registered
from ..ethernet.fields import Expected, FieldMatcher
from ..ip.datagram import DatagramCheck

_HEADERS = 28  # IP's and UDP's, which a packet's length counts


class Format:
    """Places count from the start of the UDP payload.

    Attributes
    ----------
    is_port : the frame is for this protocol's port
    has_pixels, pushes : by its end, whether it has data to keep, and whether it asks for a show
    at_field : the last byte of its address, or of its length, is in `fields`
    data_starts : the next byte is its first of data
    """

    has_pixels: Value
    pushes: Value
    at_field: Value
    data_starts: Value

    def __init__(
        self, m: Module, fields: FieldMatcher, datagram: DatagramCheck, name: str, port: int
    ) -> None:
        self._m = m
        self._fields = fields
        self._datagram = datagram
        self._name = name
        matches = fields.matches(f"{name}_port", {36: port.to_bytes(2)})
        self.is_port = registered(m, matches, name=f"is_{name}_port")

    def _at(self, place: int) -> Value:
        return self._fields.at(net.UDP_PAYLOAD + place)

    def _matches(self, name: str, expected: Expected) -> Value:
        moved = {net.UDP_PAYLOAD + place: each for place, each in expected.items()}
        return self._fields.matches(f"{self._name}_{name}", moved)

    def _reaches(self, name: str, place: int) -> Value:
        return self._datagram.reaches(f"{self._name}_{name}", net.UDP_PAYLOAD + place)

    def _length_fits(self, place: int, fits: Value) -> Value:
        return self._datagram.leaves(f"{self._name}_length", net.UDP_PAYLOAD + place, fits)

    def _all(self, name: str, value: Value) -> Value:
        return registered(self._m, self.is_port & value, name=f"is_{self._name}_{name}")


class Ddp(Format):
    """`asks` is a query for the status. An offset must be below 2²⁴."""

    def __init__(self, m: Module, fields: FieldMatcher, datagram: DatagramCheck) -> None:
        super().__init__(m, fields, datagram, "ddp", net.DDP_PORT)
        kinds = 0xC0 | net.DDP_STORAGE | net.DDP_REPLY | net.DDP_QUERY
        is_data = self._matches("data", {0: (net.DDP_VERSION, kinds), 4: 0})
        to_display = self._matches("display", {3: net.DDP_DISPLAY})
        to_all = self._matches("all", {3: net.DDP_ALL})
        is_ours = to_display | to_all
        is_timed = self._matches("timed", {0: (net.DDP_TIMECODE, net.DDP_TIMECODE)})
        has_push = self._matches("push", {0: (net.DDP_PUSH, net.DDP_PUSH)})
        fits = self._length_fits(9, datagram.excess == Mux(is_timed, _HEADERS + 14, _HEADERS + 10))
        query: Expected = {0: (net.DDP_VERSION | net.DDP_QUERY, kinds), 3: net.DDP_STATUS}

        self.has_pixels = self._all("pixels", is_data & is_ours & fits)
        self.pushes = self._all("push", is_data & is_ours & fits & has_push)
        self.wants_reply = self._all(
            "query", self._matches("query", query) & self._reaches("query", 9)
        )
        self.at_field = self.is_port & (self._at(7) | self._at(9))
        self.data_starts = self.is_port & Mux(is_timed, self._at(13), self._at(9))


class Sacn(Format):
    """Previews, terminations and start codes other than 0 are not pixels."""

    def __init__(self, m: Module, fields: FieldMatcher, datagram: DatagramCheck) -> None:
        super().__init__(m, fields, datagram, "sacn", net.SACN_PORT)
        is_sacn = self._matches("start", {0: net.SACN_START, 18: bytes(3), 40: bytes(3)})
        is_data = self._matches("data", {21: 4, 43: 2, 112: (0, 0xC0), 117: b"\x02\xa1", 125: 0})
        is_sync = self._matches("sync", {21: 8, 43: 1}) & self._reaches("sync", 48)
        length_fits = self._length_fits(124, datagram.excess == _HEADERS + 125)
        fits = length_fits & self._reaches("data", 125)

        self.has_pixels = self._all("pixels", is_sacn & is_data & fits)
        self.pushes = self._all("sync", is_sacn & is_sync)
        may_be_data = self._all("data", is_data)
        self.at_field = may_be_data & (self._at(114) | self._at(124))
        self.data_starts = may_be_data & self._at(125)


class ArtNet(Format):
    """`polls` is an ArtPoll. Some senders pad their data, so its length may be the lesser."""

    def __init__(self, m: Module, fields: FieldMatcher, datagram: DatagramCheck) -> None:
        super().__init__(m, fields, datagram, "artnet", net.ARTNET_PORT)
        is_artnet = self._matches("start", {0: net.ARTNET_START, 8: 0}) & self._reaches("start", 13)
        is_data = self._matches("data", {9: 0x50})
        fits = self._length_fits(17, datagram.excess >= _HEADERS + 18)

        self.has_pixels = self._all("pixels", is_artnet & is_data & fits)
        self.pushes = self._all("sync", is_artnet & self._matches("sync", {9: 0x52}))
        self.polls = self._all("poll", is_artnet & self._matches("poll", {9: 0x20}))
        may_be_data = self._all("data", is_data)
        self.at_field = may_be_data & (self._at(15) | self._at(17))
        self.data_starts = may_be_data & self._at(17)
