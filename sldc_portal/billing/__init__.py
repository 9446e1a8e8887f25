"""Invoices and notes, and the energy that buyers pay for."""
