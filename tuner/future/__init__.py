"""Order books of the months to come, drawn from the orders of one export."""
