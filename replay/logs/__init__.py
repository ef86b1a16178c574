"""Reads a past day's log as events."""

from pathlib import Path

from model.errors import located
from model.formats.text import read_text
from model.state import State
from replay.logs.admission import admit_all
from replay.logs.json_lines import json_entries
from replay.logs.log import Log, LogOptions, Unusable

__all__ = ["Log", "LogOptions", "Unusable", "read_log"]


def read_log(path: Path, state: State, options: LogOptions | None = None) -> Log:
    """Raises `InputError` if the file as a whole cannot be read. A bad row is only listed."""
    options = options or LogOptions()
    with located(str(path)):
        return admit_all(state, json_entries(read_text(path, options.encoding)))
