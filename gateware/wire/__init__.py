"""Both ends of the single-wire NRZ protocol, and the small blocks that they are built from.

Read transmitter.py first, then receiver.py, and then pixel.py, which emulates an LED's own chip.
"""
