"""What the header parsers of the three lighting protocols have in common."""

from amaranth import Module, Value

from ....signals import registered
from ..ethernet.fields import FieldMatcher
from ..ip.headers import UDP


class LightingProtocol:
    """The base class of a lighting protocol's header parser, which adds its logic to `m`.

    A parser says only where the address, the length and the data are, and whether the header is
    valid. `AddressMapper` decides later whether the address is one of this device's.

    Parameters
    ----------
    m : Module
        The module that gets the logic.
    fields : FieldMatcher
        The received Ethernet frame.
    name : str
        The protocol's name, for its signals.
    port : int
        Its UDP port.

    Attributes
    ----------
    is_port : Value
        The Ethernet frame's destination port is this protocol's.
    has_pixels : Value
        Once the Ethernet frame has ended: it is a valid data packet.
    pushes : Value
        At the same time: it has DDP's push flag or is a sync packet, and so ends an LED frame.
    header_word_ends : Value
        Strobes with the last byte of the address (a byte offset or a universe), and of the length.
    data_starts : Value
        Strobes with the last byte before the data.
    """

    has_pixels: Value
    pushes: Value
    header_word_ends: Value
    data_starts: Value

    def __init__(self, m: Module, fields: FieldMatcher, name: str, port: int) -> None:
        self._m = m
        self._name = name
        matches = fields.matches(f"{name}_port", {UDP.destination_port: port.to_bytes(2)})
        self.is_port = registered(m, matches, name=f"is_{name}_port")

    def _on_port(self, name: str, condition: Value) -> Value:
        """A register: the frame is for this protocol's port, and `condition` holds."""
        return registered(self._m, self.is_port & condition, name=f"is_{self._name}_{name}")
