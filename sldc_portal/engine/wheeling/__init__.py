"""Andhra Pradesh's Interim Balancing and Settlement Code for Open Access Transactions, 2006."""
