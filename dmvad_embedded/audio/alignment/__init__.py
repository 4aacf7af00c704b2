"""Recorders put on one time line by their own sound. docs/cli.md says what is corrected.

`search` guesses where one node lies in another, and `matching` follows a guess through the
recording. `pairing` makes a clock of the matches. `tree` joins the best pairs, and `placement`
takes the travel time out. `tracks` does all that to a `Recording`.
"""
