"""Files and arrays as sources: sound at its own rate and scale."""
