"""What people read of a replay."""
