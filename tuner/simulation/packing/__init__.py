"""Packs shops into the tables that the engine reads."""
