"""The training and test instances of a run, and those drawn for the orders to come."""
