"""Improves a rule's plan by simulated annealing. Start reading at `chain.py`."""

from pathlib import Path

SOURCES = Path(__file__).parent
