"""The energy that buyers pay for: as it stands today, and as their accounts have stated it."""
