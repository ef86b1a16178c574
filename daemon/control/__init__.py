"""Controllers' commands: how they come in, are carried out, and are remembered."""
