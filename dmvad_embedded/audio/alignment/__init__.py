"""Recorders put on one time line by their own sound. docs/cli.md says what is corrected.

`search` guesses where one node lies in another, and `pairing` follows a guess through the
recording with `gcc` and `clock_fit`. `tree` joins the best pairs, and `placement` makes clocks of
them. `tracks` does all that to a `Recording`.
"""
