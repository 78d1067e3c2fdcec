"""Both ends of the single-wire NRZ protocol, and the small blocks that they are built from.

A part is a type of LED, such as the WS2812B, with the figures from its datasheet. A rig is a set of
strips that may differ in part or length.

Read transmitter.py first, then receiver.py, and then pixel.py, which emulates an LED's own chip.
"""
