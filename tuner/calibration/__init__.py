"""Calibration: measures the floor from a shop's history, and compares the model with it."""
