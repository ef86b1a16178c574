"""Duties as rows of the chart."""

from collections.abc import Iterator

from daemon.board import Json
from model.plan import Duty
from model.roster import Roster
from model.rules.journey import Step, steps_of
from model.times import FOREVER
from model.timetable import Timetable
from model.train import Run


def row(timetable: Timetable, duty: Duty, other: Duty | None = None) -> Json:
    """`other` is another version of the duty: the legs that it lacks are marked."""
    return {
        "id": duty.id,
        "base": duty.base,
        "on": duty.sign_on,
        "off": duty.sign_off,
        "skills": duty.skills,
        "reserve": duty.reserve,
        "away": [[away.start, None if away.stop == FOREVER else away.stop] for away in timetable.absences(duty)],
        "leaves": None if timetable.leaves_at(duty) == FOREVER else timetable.leaves_at(duty),
        "bars": list(bars(timetable, duty, other)),
    }


def bars(timetable: Timetable, duty: Duty, other: Duty | None) -> Iterator[Json]:
    """The legs at their expected times, and the breaks between them."""
    for index, step in enumerate(steps_of(timetable, duty)):
        if index and step.after.rested_at != step.before.rested_at:
            yield {"kind": "break", "from": step.origin, "dep": step.before.time, "arr": step.dep}
        yield _leg_bar(step) | ({"differs": True} if other and step.leg not in other.legs else {})


def _leg_bar(step: Step) -> Json:
    if step.run:
        return {"kind": step.leg.kind} | run_bar(step.run)
    return {"kind": "taxi", "from": step.origin, "to": step.after.station, "dep": step.dep, "arr": step.arr}


def run_bar(run: Run) -> Json:
    task = run.task
    bar: Json = {"task": task.id, "trip": task.trip, "train": task.train, "line": task.line}
    bar |= {"from": task.origin, "to": task.destination, "dep": run.dep, "arr": run.arr}
    if late := max(0, run.dep - task.dep, run.arr - task.arr):
        bar["late"] = late
    if run.cancelled:
        bar["cancelled"] = True
    return bar


def redrawn(timetable: Timetable, roster: Roster, old_timetable: Timetable, old_roster: Roster) -> set[str]:
    """The duties whose rows differ between two moments of one day, whichever of them knows more."""
    moved = {run.task.id for run in timetable.changed_since(old_timetable)}
    return {
        *(duty.id for duty in roster.changed_since(old_roster)),
        *(name for task in moved for name in roster.aboard(task)),
        *(
            name
            for name in {*timetable.driver_events, *old_timetable.driver_events}
            if timetable.driver_events.get(name) != old_timetable.driver_events.get(name)
        ),
    }
