"""The lighting protocols: DDP, sACN and Art-Net."""
