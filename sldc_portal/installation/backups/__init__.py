"""A backup is one ZIP of every table and document, in a form that either database can load."""
