"""Duties as the Transit Operational Data Standard 2.1 writes them."""
