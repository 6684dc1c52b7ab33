"""What people read and what is stored: of a shop, of a run and of a schedule."""
