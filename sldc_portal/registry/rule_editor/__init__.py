"""Entering a rule set, or one table, without writing TOML."""
