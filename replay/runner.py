"""Replays cases, side by side in processes of their own, and writes their files."""

import multiprocessing
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from functools import partial
from operator import setitem
from pathlib import Path

from model.fallback import fallback
from model.formats.plan_file import write_plan
from model.methods import prepared
from model.state import State
from replay.cases import Case
from replay.day import Day, batches
from replay.report.pages import comparison_page, day_page
from replay.summary import RunSummary, Summary, UnusableRow, figures, solves

EVENTS, REVISIONS, PLAN, REPORT, SUMMARY = "events.jsonl", "revisions.jsonl", "plan.json", "report.html", "summary.json"
POLL_S = 0.2

OnProgress = Callable[[int, int], None]  # hears a case's position, and how many of its events have been answered


def replay_all(cases: Sequence[Case], out: Path, jobs: int, on_progress: OnProgress) -> Summary:
    """Leaves each case's files in its folder, and the summary and the report of them all in `out`."""
    if min(jobs, len(cases)) > 1:
        runs = _in_parallel(cases, out, jobs, on_progress)
    else:
        runs = [replay_case(case, out, partial(on_progress, index)) for index, case in enumerate(cases)]
    plan = cases[0].plan
    summary = Summary(network=plan.network, service_day=plan.service_day, runs=tuple(runs))
    (out / SUMMARY).write_text(summary.model_dump_json(indent=2) + "\n", "utf-8")
    if len(cases) > 1:
        (out / REPORT).write_text(comparison_page(summary), "utf-8")
    return summary


def files_of(case: Case, out: Path) -> list[Path]:
    """What a replay of the case writes over."""
    return [out / case.folder / name for name in (EVENTS, REVISIONS, REPORT, *[PLAN] * case.plan_differs)]


def replay_case(case: Case, out: Path, on_progress: Callable[[int], None]) -> RunSummary:
    """Writes each revision as it is made, so that an interrupted replay leaves a valid start of the day."""
    folder, start = out / case.folder, State.start(case.plan)
    folder.mkdir(parents=True, exist_ok=True)
    if case.plan_differs:
        write_plan(case.plan, folder / PLAN)
    state, method = prepared(start, case.method)
    day, unaided = Day(state), Day(start)
    with (
        (folder / EVENTS).open("w", 1, "utf-8") as events_file,
        (folder / REVISIONS).open("w", 1, "utf-8") as revisions_file,
    ):
        for batch in batches(case.log.events, case.merge_s):
            revision = day.take(batch, method, case.effort)
            events_file.writelines(event.to_json() + "\n" for event in batch)
            revisions_file.write(revision.to_json() + "\n")
            unaided.take(batch, fallback, case.effort)
            on_progress(len(day.state.timetable.events))
    run = RunSummary(
        name=case.name,
        log=str(case.log_file),
        folder=case.folder,
        settings=case.settings,
        events=Counter(event.type for event in case.log.events),
        unusable=tuple(UnusableRow(place=row.place, cause=row.cause) for row in case.log.unusable),
        notes=tuple(case.log.notes),
        rescheduled=figures(day),
        not_rescheduled=figures(unaided),
        solves=solves(day.revisions),
    )
    (folder / REPORT).write_text(day_page(run, day, unaided), "utf-8")
    return run


def _in_parallel(cases: Sequence[Case], out: Path, jobs: int, on_progress: OnProgress) -> list[RunSummary]:
    prepared(State.start(cases[0].plan), cases[0].method)  # so that kernels are compiled once, not in every process
    context = multiprocessing.get_context("spawn")  # a fork would copy the locks of the solvers' threads
    # After a failure the manager closes first, which stops the other cases when they next report their progress.
    with ProcessPoolExecutor(jobs, context) as pool, context.Manager() as manager:
        answered = manager.list([0] * len(cases))
        futures = [pool.submit(replay_case, case, out, partial(setitem, answered, n)) for n, case in enumerate(cases)]
        try:
            waiting = set(futures)
            while waiting:
                done, waiting = wait(waiting, POLL_S)
                for future in done:
                    future.result()  # a failure ends the replay now
                for index, number in enumerate(answered[:]):
                    on_progress(index, number)
        finally:
            for future in futures:
                future.cancel()
        return [future.result() for future in futures]
