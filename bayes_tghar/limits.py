"""Sizes past which work is refused at once, each well above real use."""

# Rows of a file, and steps of the time grid that its first and last times imply.
MAX_POINTS = 10_000_000
