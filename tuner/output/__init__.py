"""Tables, charts and pages for a shop, a run, a schedule and a replay."""
