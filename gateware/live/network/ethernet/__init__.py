"""The link layer: the RGMII and RMII interfaces to a PHY, and the MAC."""
