"""The serial input: Adalight, AWA and TPM2 over a UART. controller.py has the block diagram."""
