"""The network input: DDP, sACN and Art-Net over Ethernet. controller.py has the block diagram.

There are three layers, and each imports only from those above it in this list::

    ethernet/   the PHY interfaces, and the MAC: frame check sequence and address filter
    ip/         IPv4 and UDP checks, the ARP, ping and IGMP messages, and the packetizer
    lighting/   DDP, sACN and Art-Net, and the path from their packets to the framebuffer

The modules in this folder join the layers: parser.py for what is received, reply_arbiter.py for
what is sent, and controller.py for the whole.

Two things are called a frame here. Up to the packet queue, and in all that is sent, it is an
Ethernet frame. After the queue it is an LED frame, which is one colour for every LED, and may take
many packets. A channel here is a slot of a DMX universe, which is one byte of pixel data.
"""
