"""The protocol checker, which decodes a waveform and checks its timing, and its reports."""
