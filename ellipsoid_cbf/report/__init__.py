"""Private: what happened in a run, as figures, events, a table and a page."""
