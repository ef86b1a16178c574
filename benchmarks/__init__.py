"""One command for each table in docs/. Run them as `python -m benchmarks.NAME`."""
