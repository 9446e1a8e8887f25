"""How organisations come to be registered, change their particulars, and leave."""
