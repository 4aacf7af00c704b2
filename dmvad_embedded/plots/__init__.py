"""Pictures, which need the `plot` extra."""
