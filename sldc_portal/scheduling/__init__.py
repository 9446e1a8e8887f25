"""Schedules, their revisions, and curtailment."""
