"""The embedded broker: rumqttd on loopback, in a child process because it cannot be stopped from within."""

import asyncio
import logging
import socket
import sys

from daemon.addresses import LOOPBACK, Address, Broker
from daemon.children import die_with_parent, end, spawn
from daemon.limits import LARGEST_PAYLOAD
from daemon.logs import log
from model.errors import InputError


class EmbeddedBroker:
    def __init__(self, port: int) -> None:
        """Port 0 picks a free one."""
        try:
            with socket.create_server((LOOPBACK, port)) as probe:
                self.broker = Broker(Address(*probe.getsockname()))
        except OSError as error:
            hint = "Choose another with --broker-port, or name a running broker with --broker"
            raise InputError(f"the embedded broker cannot listen on port {port}: {error.strerror}. {hint}") from None

    async def run(self) -> None:
        """Keeps the broker up until cancelled."""
        while True:
            child = await spawn(__name__, str(self.broker.address.port))
            try:
                log.error("the embedded broker stopped, and is started again", exit_code=await child.wait())
            finally:
                await end(child)
            await asyncio.sleep(1)


def main() -> None:
    die_with_parent()
    from iotcore import IotCoreBroker

    logging.disable()  # rumqttd reports every packet as an error
    # Above our own limit, so that an oversized message gets a refusal and not a closed connection.
    IotCoreBroker(listen=LOOPBACK, port=int(sys.argv[1]), max_payload_size=8 * LARGEST_PAYLOAD).run_forever()


if __name__ == "__main__":
    main()
