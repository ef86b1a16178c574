"""`reduty replay`."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daemon.log_files import load_log
from daemon.log_options import log_options
from daemon.options import effort_options, method_option, plan_argument
from model.errors import InputError, listed
from model.formats.plan_file import read_plan
from model.problem import Effort
from model.state import State
from model.words import counted
from replay.day import MERGE_S
from replay.logs import Log, LogOptions

if TYPE_CHECKING:
    from replay.cases import Case


def _several(each: click.IntRange | click.FloatRange) -> Callable[..., list[Any]]:
    """Reads an option's values, which have commas between them."""
    return lambda ctx, option, text: [each.convert(part, option, ctx) for part in text.split(",")] if text else []


@click.command("replay")
@plan_argument
@click.argument("log_files", metavar="LOG...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="The folder for the report and its files."
)
@click.option(
    "--merge",
    "merge_s",
    type=click.IntRange(0),
    default=MERGE_S,
    metavar="SECONDS",
    help="One revision answers the events within this time of a batch's first.",
)
@click.option(
    "--reserves",
    callback=_several(click.IntRange(0, 10_000)),
    metavar="N,N...",
    help="Compare these numbers of reserves.",
)
@click.option("--budgets", callback=_several(click.FloatRange(0)), metavar="S,S...", help="Compare these budgets.")
@click.option("--jobs", type=click.IntRange(1), help="Replays to run at once. By default, one for each core.")
@method_option
@effort_options()
@log_options
def command(
    plan_file: Path,
    log_files: tuple[Path, ...],
    out: Path | None,
    merge_s: int,
    reserves: list[int],
    budgets: list[float],
    jobs: int | None,
    method: str,
    effort: Effort,
    log_options: LogOptions,
) -> None:
    """Work through a day's log in order of time, and report on it.

    Writes report.html, summary.json, events.jsonl and revisions.jsonl. Several logs or settings run
    in parallel, each into a folder of its own, and are compared in one table.

    \b
    Examples:
      reduty replay plan.json incidents.xlsx --out monday
      reduty replay plan.json mon.csv tue.csv --reserves 2,4,6 --out study
    """
    from replay.cases import cases

    if not out:
        raise click.UsageError("Give --out, the folder for the report")
    plan = read_plan(plan_file)
    state = State.start(plan)
    logs = {path: _read(path, state, log_options) for path in log_files}
    chosen = cases(plan, logs, effort, method=method, merge_s=merge_s, reserves=reserves, budgets=budgets)
    _replay(chosen, out, jobs, inputs=[plan_file, *log_files])


def _read(path: Path, state: State, options: LogOptions) -> Log:
    log = load_log(path, state, options)
    rows = listed([str(row) for row in log.unusable])
    if log.unusable and not log.events:
        raise InputError(f"{path}: no row can be used:\n  {rows}")
    if log.unusable:
        click.echo(f"warning: {path}: {counted(len(log.unusable), 'row')} cannot be used:\n  {rows}", err=True)
    return log


def _replay(cases: Sequence["Case"], out: Path, jobs: int | None, inputs: Sequence[Path]) -> None:
    from replay.report.terminal import print_summary, progress_bars
    from replay.runner import REPORT, files_of, replay_all

    written = {path.resolve() for case in cases for path in files_of(case, out)}
    if clash := next((path for path in inputs if path.resolve() in written), None):
        raise InputError(f"{clash} would be overwritten. Give another --out")
    cores = os.cpu_count() or 1
    jobs = min(jobs or cores, len(cases))
    if jobs > 1:  # budgets are wall time, so replays must not take each other's cores
        threads = min(cases[0].effort.threads, max(1, cores // jobs))
        cases = [replace(case, effort=replace(case.effort, threads=threads)) for case in cases]
    try:
        out.mkdir(parents=True, exist_ok=True)
        with progress_bars(cases) as on_progress:
            summary = replay_all(cases, out, jobs, on_progress)
    except OSError as error:
        raise InputError(f"{error.filename or out}: cannot be written: {error.strerror}") from None
    print_summary(summary)
    click.echo(f"Report: {out / REPORT}")
