"""The monitors of a controller's colour stages and of its current limit."""
