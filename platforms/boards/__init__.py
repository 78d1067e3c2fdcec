"""FPGA board support: pins, clocks, synthesis to a bitstream, and programming."""
