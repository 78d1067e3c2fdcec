"""The lighting layer: DDP, sACN and Art-Net, and the path from their packets to the framebuffer."""
