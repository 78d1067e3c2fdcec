"""Live inputs: controllers that take their frames from a link that has no back-pressure.

serial/ receives Adalight, AWA and TPM2 through a UART, and network/ receives DDP, sACN and Art-Net
through an Ethernet PHY. Start with the controller.py of either, which has its block diagram.
"""
