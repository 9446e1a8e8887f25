"""Price series: the prices by block that a contract can name in place of a rate."""
