"""`reduty recover`."""

import json
from pathlib import Path

import click

from daemon.options import INPUT_FILE, effort_options, method_option, plan_argument
from model.core import revise
from model.errors import located
from model.events import Event
from model.formats.plan_file import read_plan
from model.intake import admit
from model.methods import prepared
from model.problem import Effort
from model.state import State


@click.command("recover")
@plan_argument
@click.argument("event_files", metavar="EVENTS...", nargs=-1, required=True, type=INPUT_FILE)
@method_option
@effort_options()
def command(plan_file: Path, event_files: tuple[Path, ...], method: str, effort: Effort) -> None:
    """Repair a plan's duties after the events in a file.

    Each file is applied to the plan on its own, all at once, at the time of its latest event.
    Its revision is printed as one line of JSON.

    \b
    Example:
      reduty recover plan.json blockage.jsonl --budget 5
    """
    state = State.start(read_plan(plan_file))
    cases = [_all_events(path, state) for path in event_files]
    state, solve = prepared(state, method)
    for events in cases:
        _, revision = revise(state, events, max((event.at for event in events), default=0), solve, effort)
        click.echo(revision.to_json())


def _all_events(path: Path, state: State) -> list[Event]:
    events: list[Event] = []
    with located(str(path)):
        for line in filter(str.strip, path.read_text("utf-8").splitlines()):
            events += admit(state.with_events(events), json.loads(line))
    return events
