"""The railway and its mathematics: no network, no clock, no global state."""
