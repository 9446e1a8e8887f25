"""Changes that wait for a second officer."""
