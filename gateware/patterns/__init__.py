"""Animations that are computed in logic: the pattern engine, its helpers, and the demo."""
