"""From bytes to rows to named columns, and tables joined to each other."""
