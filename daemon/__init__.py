"""The outside world: command line, MQTT, journal, HTTP and metrics."""
