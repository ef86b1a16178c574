"""The gate for events: checks their names against the day, and reduces them to the six types at relief stations."""

from collections.abc import Sequence

from model.errors import InputError
from model.events import Delay, DriverEvent, Event, ExtraTask, TripSection, parse_event
from model.plan import Task
from model.state import State
from model.timetable import Timetable
from model.train import section


def admit(state: State, message: object) -> list[Event]:
    """The events that one decoded message stands for: none if its id was seen before.

    Raises `InputError` with the cause. For a batch, admit each message against the state
    `with_events` of those before it, since one may name a trip that another has added.
    """
    event = parse_event(message, state.plan.day)
    return [] if event.id in state.timetable.events else [vetted(state, event)]


def vetted(state: State, event: Event) -> Event:
    """The event at relief stations, or an `InputError` if it names something that the day does not have."""
    if isinstance(event, DriverEvent):
        if event.duty not in state.roster.duties:
            raise InputError(f"unknown duty {event.duty!r}")
        return event
    if isinstance(event, ExtraTask):
        _check_extra_task(state.timetable, event.task)
        return event
    if not (trip := [run.task for run in state.timetable.trip(event.trip)]):
        raise InputError(f"unknown trip {event.trip!r}")
    if isinstance(event, Delay):
        return _delay_at_relief_station(trip, event)
    widened = event.model_copy(update=_enclosing_section(trip, event))
    section(trip, widened)
    return widened


def _check_extra_task(timetable: Timetable, task: Task) -> None:
    if task.id in timetable.runs:
        raise InputError(f"there is already a task {task.id!r}")
    for station in task.origin, task.destination:
        if station not in timetable.plan.station:
            raise InputError(f"unknown station {station!r}")
    if (train := timetable.train_of_trip.get(task.trip, task.train)) != task.train:
        raise InputError(f"trip {task.trip} is worked by train {train}, not {task.train}")


def _passing(trip: Sequence[Task], station: str) -> Task | None:
    """The first task that calls at the station on its way."""
    return next((task for task in trip if any(stop.station == station for stop in task.stops[1:-1])), None)


def _delay_at_relief_station(trip: Sequence[Task], event: Delay) -> Delay:
    if not event.station or any(event.station in (task.origin, task.destination) for task in trip):
        return event
    if task := _passing(trip, event.station):
        return event.model_copy(update={"station": task.destination, "on": "arrival"})
    route = ", ".join([trip[0].origin, *(task.destination for task in trip)])
    raise InputError(f"trip {event.trip} does not call at station {event.station!r}. It runs {route}")


def _enclosing_section(trip: Sequence[Task], event: TripSection) -> dict[str, str]:
    """Moves `from` and `to` outwards to relief stations, since a task runs whole or not at all."""
    moved = {}
    if event.origin and all(task.origin != event.origin for task in trip) and (task := _passing(trip, event.origin)):
        moved["origin"] = task.origin
    end = event.destination
    if end and all(task.destination != end for task in trip) and (task := _passing(trip, end)):
        moved["destination"] = task.destination
    return moved
