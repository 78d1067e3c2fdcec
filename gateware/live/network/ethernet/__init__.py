"""The Ethernet PHY interfaces and the MAC."""
