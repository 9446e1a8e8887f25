"""Sums that the SLDC bills or credits to QCAs after settlement, and that they pass on."""
