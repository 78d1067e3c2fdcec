"""The serial and network protocols of LED software: constants and encoders, in plain Python."""
