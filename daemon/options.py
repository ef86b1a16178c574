"""Options that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from model.problem import Effort

INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
Command = Callable[..., None]

plan_argument = click.argument("plan_file", metavar="PLAN", type=INPUT_FILE)
method_option = click.option(
    "--method",
    type=click.Choice(["fast", "sebacs"]),
    default="fast",
    help="The fast path, or the paper's sequencing model on CP-SAT.",
)


def effort_options(budget: float = 2.0) -> Callable[[Command], Command]:
    """Adds the options that say how hard to search, and passes them on as one `effort`."""
    options = [
        click.option("--budget", type=click.FloatRange(0), default=budget, help="Seconds of wall time for a solve."),
        click.option(
            "--iterations",
            type=click.IntRange(0),
            help="Stop after this many steps instead of at the budget, for the same result every time.",
        ),
        click.option(
            "--tolerance", type=click.FloatRange(0, 1), default=0.0, help="Stop at this gap; 0.01 is one per cent."
        ),
        click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, help="Seeds the search's choices."),
        click.option("--threads", type=click.IntRange(1), default=2, help="Cores that a solve may use."),
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_effort(*args: Any, **values: Any) -> None:
            effort = {name: values.pop(name) for name in ("budget", "iterations", "tolerance", "seed", "threads")}
            command(*args, effort=Effort(**effort), **values)

        decorated: Command = with_effort
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate
