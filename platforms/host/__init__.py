"""The host computer's side of a serial or network link, which `pixelwire send` uses."""
