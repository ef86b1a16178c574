"""Reads the logs that commands are given, and tells the user what was assumed."""

from pathlib import Path

import click

from model.state import State
from replay.logs import Log, LogOptions, read_log


def load_log(path: Path, state: State, options: LogOptions) -> Log:
    log = read_log(path, state, options)
    for note in log.notes:
        click.echo(f"{path}: {note}", err=True)
    return log
