"""A settlement portal for a State Load Despatch Centre and its QCAs."""
