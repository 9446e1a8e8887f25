"""Day-first dates and 24-hour times in pages and forms."""
