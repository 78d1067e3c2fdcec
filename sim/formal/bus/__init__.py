"""The specifications of the Wishbone, APB and AXI4-Lite controllers, and of the DMA core."""
