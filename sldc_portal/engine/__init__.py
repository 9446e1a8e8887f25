"""The arithmetic of settlement: exact, with no Django, no clock and no files but its rule sets."""
