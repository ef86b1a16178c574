"""Reads a GTFS timetable, with any TODS supplements, as the tasks of one service day."""
