"""GTFS-Realtime TripUpdates as events. Start at `translation.translate`."""
