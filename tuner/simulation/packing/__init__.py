"""Shops as the tables that the engine reads."""
