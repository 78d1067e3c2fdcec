"""The byte streams that carry Ethernet frames between a PHY interface and the MAC."""

from amaranth.lib import data, stream

# A received frame, from its destination address to its frame check sequence, and then one more beat
# with `eof` set, which carries no byte. `error` is set from a receive error to the frame's end.
RX_FRAME = stream.Signature(data.StructLayout({"byte": 8, "eof": 1, "error": 1}), always_ready=True)
# A frame to send, from its preamble to its frame check sequence. `valid` stays high throughout,
# so its fall marks the end.
TX_FRAME = stream.Signature(8)
