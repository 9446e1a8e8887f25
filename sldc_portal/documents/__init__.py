"""Issued documents: their numbers, their PDFs, and the public check that they are genuine."""
