"""Bills and notes, tax, payments and the ledger, for any regime."""
