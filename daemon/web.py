"""The HTTP routes."""

import asyncio
from functools import partial

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from daemon.days import parse_day
from daemon.desk import Desk
from daemon.health import Health
from daemon.journal import Kind
from daemon.limits import LARGEST_PAYLOAD
from daemon.metrics import Metrics
from model.errors import InputError


def application(desk: Desk, health: Health, metrics: Metrics) -> web.Application:
    app = web.Application(client_max_size=LARGEST_PAYLOAD)
    app.router.add_get("/healthz", _alive)
    app.router.add_get("/readyz", partial(_ready, health))
    app.router.add_get("/metrics", partial(_metrics, metrics))
    app.router.add_get("/api/events", partial(_entries, desk, Kind.EVENT))
    app.router.add_get("/api/revisions", partial(_entries, desk, Kind.REVISION))
    return app


def refusal(status: int, cause: str) -> web.Response:
    return web.json_response({"error": cause}, status=status)


async def _alive(request: web.Request) -> web.Response:
    return web.json_response({"alive": True})


async def _ready(health: Health, request: web.Request) -> web.Response:
    return web.json_response(
        {"ready": not health.faults, "faults": health.faults}, status=503 if health.faults else 200
    )


async def _metrics(metrics: Metrics, request: web.Request) -> web.Response:
    return web.Response(body=generate_latest(metrics.registry), headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})


async def _entries(desk: Desk, kind: Kind, request: web.Request) -> web.Response:
    """Straight from the journal, which holds them as the JSON that is asked for."""
    if not desk.days:
        return refusal(503, "the daemon is starting")
    try:
        day = parse_day(request.query["day"]) if "day" in request.query else desk.days.current().date
    except InputError as error:
        return refusal(400, str(error))
    reader = desk.journal.reader
    if not desk.days.get(day) and day not in (held := await asyncio.to_thread(reader.days)):
        return refusal(404, f"the journal holds no service day {day}. It holds {', '.join(map(str, held))}")
    return web.json_response(text=f"[{','.join(await asyncio.to_thread(reader.bodies, day, kind))}]")
