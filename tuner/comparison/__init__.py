"""Settings side by side on the same shops, and how sure a difference is."""
