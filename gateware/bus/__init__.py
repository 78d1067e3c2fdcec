"""Peripherals for a system on chip: the controller's bus interfaces, and a DMA core.

wishbone.py implements the register map of registers.py. The APB and AXI4-Lite cores are bridges
in front of it, so firmware sees the same registers on all three buses.
"""
