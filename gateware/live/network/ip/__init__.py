"""IPv4 and UDP, and the replies to ARP, ping and status requests."""
