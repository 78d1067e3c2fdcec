"""The internet layer: IPv4 and UDP checks, the ARP, ping and IGMP messages, and the packetizer."""
