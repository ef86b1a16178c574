"""`reduty check`."""

from pathlib import Path

import click

from daemon.options import plan_argument
from model.formats.plan_file import read_plan
from model.rules.checker import check_plan


@click.command("check")
@plan_argument
def command(plan_file: Path) -> None:
    """List every breach of the rules in a plan.

    Exits with 1 if there is one. A task without a driver is counted, but is no breach.
    """
    plan = read_plan(plan_file)
    verdict = check_plan(plan)
    for breach in verdict.breaches:
        click.echo(str(breach))
    reserves = sum(duty.reserve for duty in plan.duties)
    click.echo(
        f"breaches: {len(verdict.breaches)}, duties: {len(plan.duties) - reserves}, reserves: {reserves}, "
        f"tasks: {len(plan.tasks)}, uncovered: {len(verdict.uncovered)}, cost: {verdict.cost}",
        err=True,
    )
    if verdict.breaches:
        raise SystemExit(1)
