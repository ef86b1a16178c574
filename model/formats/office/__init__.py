"""Tasks and duties as a planning office keeps them, in CSV or xlsx tables."""
