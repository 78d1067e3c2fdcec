"""The specifications of the transmitter, the receiver and the pixel."""
