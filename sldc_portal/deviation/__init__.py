"""Deviation: pooling stations settled with their QCAs, and de-pooled to their plants."""
