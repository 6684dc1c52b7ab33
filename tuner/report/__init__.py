"""What people read: of a shop, of a front and of a schedule."""
