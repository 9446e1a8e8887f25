"""Runs, statements and their approval."""
