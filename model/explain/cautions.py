"""Legal duties that a few more minutes of delay would break."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from model.explain.change import Change
from model.reasons import Caution
from model.rules.journey import Step
from model.rules.legs import must_end_by
from model.times import short_time
from model.words import run_words

NEAR_LIMIT_S = 5 * 60
NEAR_BREAK_S = 2 * 60
MOST_CAUTIONS = 100


def cautions(change: Change) -> list[Caution]:
    """For the duties that the revision changed or its events retimed, those with least to spare first."""
    names = {duty.id for duty in change.revision.duties}
    moved = change.timetable.changed_since(change.before.timetable)
    names.update(name for run in moved for name in change.after.roster.aboard(run.task.id))
    found = [caution for name in sorted(names) for caution in _of_duty(change, name)]
    return sorted(found, key=lambda caution: caution.spare_s)[:MOST_CAUTIONS]


def _of_duty(change: Change, name: str) -> Iterator[Caution]:
    def caution(kind: Any, step: Step, spare: int, text: str) -> Caution:
        return Caution(kind=kind, duty=name, task=step.run and step.run.task.id, spare_s=spare, text=f"{name} {text}.")

    plan, rules, steps = change.plan, change.plan.rules, change.open_steps(name)
    for step in steps:
        wait = step.dep - step.before.time
        if step.run and step.run.task.train != step.before.train and wait < 60 * rules.change_min:
            text = f"has {wait // 60} min to board {run_words(plan, step.run)}; {rules.change_min} are usual"
            yield caution("tight_connection", step, wait - 60 * rules.tight_change_min, text)
    for rested_at, group in groupby((step for step in steps if step.run), lambda step: step.after.rested_at):
        last = list(group)[-1]
        if (spare := 60 * rules.max_stretch_min - (last.arr - rested_at)) < NEAR_LIMIT_S:
            text = f"is {_within(spare)} of {rules.max_stretch_min} min without a break at {short_time(last.arr)}"
            yield caution("stretch", last, spare, text)
        first = next((step for step in steps if step.before.rested_at != step.after.rested_at == rested_at), None)
        needed = first and last.arr - first.before.rested_at > 60 * rules.max_stretch_min
        if first and needed and (spare := first.dep - first.before.time - 60 * rules.break_min) < NEAR_BREAK_S:
            place = f"{plan.station_name(first.origin)} from {short_time(first.before.time)}"
            text = f"needs the break at {place}, which is {_within(spare)} of the {rules.break_min} min required"
            yield caution("short_break", first, spare, text)
    drives = [step for step in steps if step.leg.kind == "drive"]
    if drives and (spare := 60 * rules.max_driving_min - drives[-1].after.driven) < NEAR_LIMIT_S:
        text = f"is {_within(spare)} of {rules.max_driving_min} min of driving at {short_time(drives[-1].arr)}"
        yield caution("driving", drives[-1], spare, text)
    latest = must_end_by(change.timetable, change.standing(name).duty)
    if steps and 0 <= (spare := latest - steps[-1].arr) < NEAR_LIMIT_S:
        yield caution("end_of_duty", steps[-1], spare, f"ends {_within(spare)} of the limit, {short_time(latest)}")


def _within(spare: int) -> str:
    return f"within {spare // 60 + 1} min"
