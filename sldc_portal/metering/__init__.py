"""Meter uploads and readings."""
