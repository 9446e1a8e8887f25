"""Shared Django pieces: fields, forms, tables, charts, mail and the one PDF renderer."""
