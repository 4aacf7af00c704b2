"""Which files and channels make which node."""
