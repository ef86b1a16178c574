"""What every import has in common: settings, and defaults for what the source does not say."""
