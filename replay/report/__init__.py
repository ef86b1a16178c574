"""The report of a replay: HTML that needs no other file, no script and no network."""
