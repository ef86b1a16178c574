"""The open tasks, latest first, each with the first departures that a driver could go on to.

A `part` holds the whole network, or the trains of one set of skills. Its tasks are its `steps`, and
a step names others by their position, or by `NONE`. Each station's departures form a line, along
`later`. Connections hold for the most lenient rulebook, so a duty may miss some but has no others.
"""

from typing import NamedTuple

import numpy as np

from model.solvers.kernels.jit import NONE, Ints, Record, Records, helper, inline, kernel
from model.solvers.repair.network.arrays import Network
from model.solvers.repair.network.duties import shortest_break

BUCKETS = 256
NEVER = 1 << 30

STEP = np.dtype(
    [
        ("task", "i4"),
        ("dep", "i4"),
        ("arr", "i4"),
        ("destination", "i4"),
        ("needs", "i4"),
        ("only", "i4"),
        ("later", "i4"),  # the next departure from its origin
        ("aboard", "i4"),  # a task that may follow without a margin
        ("change", "i4"),  # the first departure from its destination that leaves a margin,
        ("rested", "i4"),  # and the first that leaves a break
        ("near", "i4"),  # no transfer is in time for an earlier departure anywhere,
        ("far", "i4"),  # and none to a station that is not listed
        ("walks", "i4"),  # how many of its transfers are walks; they come first
        ("transfers", "i4"),
    ]
)
PART = np.dtype([("start", "i4"), ("stop", "i4")])
STATION = np.dtype(
    [
        ("margin", "i4"),
        ("pause", "i4"),  # the shortest wait here that is a break
        ("near", "i4"),  # the shortest journey to another station,
        ("far", "i4"),  # and to one that is not listed
        ("walks", "i4"),
        ("transfers", "i4"),
    ]
)


class Connections(NamedTuple):
    part_of: Ints  # by set of skills; the whole network comes last
    parts: Records
    steps: Records
    transfers: Ints  # beside `steps`: the first departure from each listed station,
    rested_transfers: Ints  # and the first that leaves a break too
    position: Ints  # by part and task
    # By part, bucket of time and station: the first departure from the bucket's start on.
    # One more station stands for all of them.
    first_from: Ints
    since: int  # the start of the first bucket
    bucket_bits: int  # a bucket lasts 2 ** bucket_bits seconds


@inline
def _first_about(connections: Connections, part: int, station: int, time: int) -> int:
    """As `first_departure`, but it may have left within the same bucket."""
    bucket = max(0, min(BUCKETS - 1, (time - connections.since) >> connections.bucket_bits))
    return int(connections.first_from[part, bucket, station])


@inline
def first_departure(connections: Connections, part: int, station: int, time: int) -> int:
    """The position of the station's first departure from this time on, or `NONE`."""
    position = _first_about(connections, part, station, time)
    while position != NONE and connections.steps[position].dep < time:
        position = connections.steps[position].later
    return position


@helper
def _line_up(network: Network, connections: Connections, part: int, tasks: Ints) -> None:
    """Writes the tasks as steps, in their stations' lines."""
    first_from = connections.first_from[part]
    anywhere = len(network.taxi_time)
    position = connections.parts[part].start
    for task in range(len(network.tasks)):
        connections.position[part, task] = NONE
    for station in range(anywhere + 1):
        first_from[BUCKETS - 1, station] = NONE
    done = 0
    for bucket in range(BUCKETS - 2, -1, -1):
        for station in range(anywhere + 1):
            first_from[bucket, station] = first_from[bucket + 1, station]
        starts = connections.since + (bucket << connections.bucket_bits)
        while done < len(tasks) and network.tasks[tasks[done]].dep >= starts:
            task = network.tasks[tasks[done]]
            step = connections.steps[position + done]
            step.task = tasks[done]
            step.dep = task.dep
            step.arr = task.arr
            step.destination = task.destination
            step.needs = task.needs
            step.only = task.only
            step.later = first_from[bucket, task.origin]
            first_from[bucket, task.origin] = first_from[bucket, anywhere] = position + done
            connections.position[part, step.task] = position + done
            done += 1


@helper
def _describe(network: Network, stations: Records) -> None:
    """Finds each station's least margin and shortest break under any rulebook."""
    for number in range(len(stations)):
        station = stations[number]
        station.margin = 0 if network.has_activity[number] else NEVER
        station.pause = NEVER
        for book in range(len(network.tables.books)):
            station.margin = min(station.margin, network.tables.change[book, number])
            station.pause = min(station.pause, shortest_break(network, book, number))


@helper
def _list_nearest(
    network: Network, served: Ints, ranked: Ints, stations: Records, to: Ints
) -> None:
    """Lists in `to`, for each station, the first of those `ranked` that have a departure."""
    for origin in range(len(stations)):
        station = stations[origin]
        station.near = station.far = NEVER
        station.walks = station.transfers = 0
        for other in ranked[origin]:
            journey = network.taxi_time[origin, other]
            if journey == NONE or other == origin or served[other] == NONE:
                continue
            station.near = min(station.near, journey + stations[other].margin)
            if station.transfers == to.shape[1]:
                station.far = min(station.far, journey + stations[other].margin)
                continue
            to[origin, station.transfers] = other
            station.transfers += 1
            station.walks += network.fare[origin, other] < network.tariff.taxi


@inline
def _allow_without_margin(connections: Connections, position: int, step: Record) -> None:
    """A second such task is rare, so the step is simply given the whole line from there."""
    if step.aboard == NONE or step.aboard == position:
        step.aboard = position
    else:
        step.change = max(step.change, position)


@inline
def _connect_in_place(
    network: Network, connections: Connections, part: int, step: Record, station: Record
) -> None:
    """Finds what may follow the step at its destination."""
    task = network.tasks[step.task]
    step.change = first_departure(connections, part, step.destination, step.arr + station.margin)
    step.rested = first_departure(connections, part, step.destination, step.arr + station.pause)
    step.aboard = NONE
    then = task.next_on_train
    while then != NONE and network.tasks[then].dep < step.arr + station.margin:
        if _joins(network, step, then):
            _allow_without_margin(connections, connections.position[part, then], step)
        then = network.tasks[then].next_on_train
    if task.step_back != NONE and _joins(network, step, task.step_back):
        _allow_without_margin(connections, connections.position[part, task.step_back], step)


@inline
def _joins(network: Network, step: Record, then: int) -> bool:
    task = network.tasks[then]
    return bool(task.origin == step.destination and task.dep >= step.arr)


@kernel
def connect(
    network: Network,
    connections: Connections,
    part: int,
    tasks: Ints,
    ranked: Ints,
    stations: Records,
    nearest: Ints,
) -> None:
    """Fills a part with these tasks, which come latest first. The last two are scratch space."""
    _line_up(network, connections, part, tasks)
    _describe(network, stations)
    _list_nearest(network, connections.first_from[part, 0], ranked, stations, nearest)
    anywhere = len(stations)
    for position in range(connections.parts[part].start, connections.parts[part].stop):
        step = connections.steps[position]
        here = stations[step.destination]
        _connect_in_place(network, connections, part, step, here)
        step.near = min(
            position - 1, _first_about(connections, part, anywhere, step.arr + here.near)
        )
        step.far = min(position - 1, _first_about(connections, part, anywhere, step.arr + here.far))
        step.walks = here.walks
        step.transfers = here.transfers
        for slot in range(here.transfers):
            to = nearest[step.destination, slot]
            there = step.arr + network.taxi_time[step.destination, to]
            ready = there + stations[to].margin
            rested = there + min(here.pause, stations[to].pause)
            connections.transfers[position, slot] = first_departure(connections, part, to, ready)
            connections.rested_transfers[position, slot] = first_departure(
                connections, part, to, max(ready, rested)
            )
