"""The arithmetic of settlement: exact, with no Django, no clock and no files but its rule sets."""

#: Recorded with every run. Raise it whenever the same inputs could give other figures, and keep
#: the earlier arithmetic under `versions`.
VERSION = "3"
