"""Forecasts, revision advice, the live view, accuracy reports and what-if."""
