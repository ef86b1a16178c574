"""Runs, events and changes to duties in a controller's words: station names, and times as HH:MM.

Each phrase starts in lower case and has no full stop, so that it fits into a sentence or a table.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby

from model.errors import InputError
from model.events import Cancellation, Delay, DriverAvailable, DriverUnavailable, Event, ExtraTask, TripSection
from model.plan import Duty, Plan
from model.rules.journey import Step, steps_of
from model.times import short_time
from model.timetable import Timetable
from model.train import Run


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """`1 task`, `2 tasks`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def sentence(phrase: str) -> str:
    """A phrase that starts with a word, not with an id, as a sentence."""
    return f"{phrase[:1].upper()}{phrase[1:].removesuffix('.')}."


def place_name(plan: Plan, station: str) -> str:
    """The name of a relief station or of a stop between two, or an `InputError` if the plan has neither."""
    if station in plan.station:
        return plan.station_name(station)
    if stop := next((stop for task in plan.tasks for stop in task.stops if stop.station == station), None):
        return stop.name or station
    raise InputError(f"unknown station {station!r}")


def run_words(plan: Plan, run: Run) -> str:
    """`5012, Westmere 07:03 to Grand Cross 07:37`."""
    return f"{run.task.trip}, {_way(plan, run.task.origin, run.dep, run.task.destination, run.arr)}"


def leg_words(plan: Plan, steps: Iterable[Step]) -> list[str]:
    """A driver's instructions. Legs in a row that are worked the same way on one trip make one."""
    phrases = []
    for (kind, trip), group in groupby(steps, lambda step: (step.leg.kind, step.run and step.run.task.trip)):
        legs = list(group)
        way = _way(plan, legs[0].origin, legs[0].dep, legs[-1].after.station, legs[-1].arr)
        phrases.append(f"{kind} {trip}, {way}" if trip else f"taxi, {way}")
    return phrases


def change_words(timetable: Timetable, before: Duty, after: Duty) -> list[str]:
    """What the driver now does differently, from the first leg that changed to the last."""
    same_start = _common_start(before.legs, after.legs)
    same_end = _common_start(before.legs[same_start:][::-1], after.legs[same_start:][::-1])
    steps = steps_of(timetable, after)
    phrases = leg_words(timetable.plan, steps[same_start : len(steps) - same_end])
    if same_end:
        resumed = steps[-same_end]
        place = f"{timetable.plan.station_name(resumed.origin)} at {short_time(resumed.dep)}"
        return [*phrases, f"{'then as before' if phrases else 'wait, then as before'} from {place}"]
    if phrases or before.legs == after.legs:
        return phrases
    if not steps:
        return ["no work"]
    return [f"no more work after {timetable.plan.station_name(steps[-1].after.station)} at {short_time(steps[-1].arr)}"]


def event_words(plan: Plan, event: Event) -> str:
    """What an event that `model.intake` has admitted says."""
    if isinstance(event, Delay):
        return _delay_words(plan, event)
    if isinstance(event, TripSection):
        ends = (("from", event.origin), ("to", event.destination))
        section = "".join(f" {word} {plan.station_name(station)}" for word, station in ends if station)
        return f"trip {event.trip} {'is cancelled' if isinstance(event, Cancellation) else 'runs after all'}{section}"
    if isinstance(event, ExtraTask):
        return f"extra {event.task.kind} run {run_words(plan, Run(event.task, event.task.dep, event.task.arr))}"
    if isinstance(event, DriverAvailable) and event.until is not None:
        return f"the driver of {event.duty} must leave by {short_time(event.until)}"
    return f"the driver of {event.duty} is {'unavailable' if isinstance(event, DriverUnavailable) else 'back'}"


def cause_words(plan: Plan, event: Event) -> str:
    """The incident that the event is a part of, or else the event."""
    return event.part_of.text if event.part_of else event_words(plan, event)


def _delay_words(plan: Plan, event: Delay) -> str:
    minutes = (abs(event.delay_s) + 30) // 60
    lateness = f"{minutes} min {'late' if event.delay_s > 0 else 'early'}" if minutes else "on time"
    if not event.station:
        return f"trip {event.trip} runs {lateness}"
    verb = "reaches" if event.on == "arrival" else "leaves"
    return f"trip {event.trip} {verb} {plan.station_name(event.station)} {lateness}"


def _way(plan: Plan, origin: str, dep: int, destination: str, arr: int) -> str:
    return f"{plan.station_name(origin)} {short_time(dep)} to {plan.station_name(destination)} {short_time(arr)}"


def _common_start(one: Sequence[object], other: Sequence[object]) -> int:
    return next((n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
