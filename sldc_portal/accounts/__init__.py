"""States, organisations, users, roles, scoping and the audit trail."""
