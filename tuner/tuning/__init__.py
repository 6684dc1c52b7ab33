"""NSGA-II over the rules' parameters, and the result that it leaves. Start at `search.py`."""
