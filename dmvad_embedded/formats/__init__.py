"""A result's data, and the text files that are read and written."""
