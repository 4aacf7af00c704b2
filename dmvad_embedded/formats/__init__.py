"""A result's data, and the files and pictures that are read and written."""
