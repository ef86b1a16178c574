"""The daemon's main job, end to end."""

import json
import subprocess
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from tests.daemon.harness import Client, Daemon, Mosquitto, wait_for, write_json
from tests.system import program
from tests.tiny import tiny_document

BLOCKAGE = [{"id": f"c{trip}", "at": "08:40", "type": "cancellation", "trip": trip} for trip in ("X3", "X4")]


@pytest.mark.parametrize("broker", ["embedded", "mosquitto"])
def test_a_blockage_goes_in_and_revised_duties_come_out(tmp_path, broker):
    publish, subscribe = (program(name, "mosquitto-clients") for name in ("mosquitto_pub", "mosquitto_sub"))
    promtool = program("promtool", "prometheus")
    with ExitStack() as stack:
        options = ["--broker", stack.enter_context(Mosquitto(tmp_path)).url] if broker == "mosquitto" else []
        plan = write_json(tmp_path / "plan.json", tiny_document())
        daemon = stack.enter_context(Daemon(plan, tmp_path / "state", *options))
        client = stack.enter_context(Client(daemon.broker))
        client.expect("status", lambda status: status == {"state": "online"})
        where = ["-h", "127.0.0.1", "-p", str(urlsplit(daemon.broker).port), "-q", "1", "-t"]

        subprocess.run([publish, *where, "reduty/tiny/events", "-m", json.dumps(BLOCKAGE)], check=True)

        revision = client.revision_with("cX3")
        assert (revision["revision"], revision["now"], revision["events"]) == (1, "08:40:00", ["cX3", "cX4"])
        assert (revision["cost"], revision["bound"], revision["uncovered"]) == (400, 400, [])
        shown = subprocess.check_output([subscribe, *where, "reduty/tiny/duties/D1", "-C", "1", "-W", "60"])
        duty = json.loads(shown)
        assert (duty["service_day"], duty["revision"]) == ("2026-12-03", 1)
        legs = [(leg["task"], leg["from_name"], leg["dep"]) for leg in duty["legs"]]
        assert legs == [("X1", "Alder", "08:00:00"), ("X2", "Birch", "08:30:00")]
        assert daemon.get("/api/revisions") == [revision]
        assert daemon.get("/api/events") == [event | {"at": "08:40:00"} for event in BLOCKAGE]
        subprocess.run([promtool, "check", "metrics"], input=daemon.fetch("/metrics")[1], text=True, check=True)
        assert daemon.metric("reduty_events_total", type="cancellation", outcome="accepted") == 2
        assert daemon.metric("reduty_duties_changed_total") == daemon.metric("reduty_reserves_left") == 1
        wait_for(lambda: daemon.metric("reduty_event_to_publish_seconds_count") == 2)

        assert daemon.stop() == 0
        wait_for(lambda: client.on("status")[-1] == {"state": "offline"})
        assert all(json.loads(line)["level"] == "info" for line in daemon.lines)
