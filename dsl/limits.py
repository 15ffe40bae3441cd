"""Bounds on a model, well above real use. What is past one is refused before it is allocated."""

FILE_BYTES = 100_000_000
NESTING = 100
"""Blocks within blocks, brackets within brackets, and chains of `like` or `use`."""
NODES = 1_000_000
"""Blocks in one model, after `count` and `like`."""
LIST_LENGTH = 1_000_000
REPLICATIONS = 10_000_000
HORIZON_YEARS = 100_000
