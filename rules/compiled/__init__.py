"""How a rule becomes machine code. Nothing here is public."""
