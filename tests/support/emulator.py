"""An emulated testbed on free loopback ports, and a bare client for its APIs."""

import asyncio
import json
import re
from contextlib import asynccontextmanager
from itertools import count

from websockets.asyncio.client import connect
from websockets.sync.client import connect as connect_blocking

from slicewise.config.testbed import Endpoint, Ssh, Testbed
from slicewise.emulator.live.network import Network
from slicewise.emulator.live.ping import PingCommand
from slicewise.emulator.testbed import EmulatedTestbed
from slicewise.scenario.model import Scenario, SliceScenario

SILENT = {"traffic": {"kind": "udp", "rate_bps": 100, "payload_bytes": 1500}}  # a packet in 2 min

_message_ids = count(1)


def slice_of(*ues, sla=None, **terms):
    """A slice with these groups of UEs, each given as its keys."""
    return SliceScenario(sla=sla or {"delay_ms": 50}, ues=ues, **terms)


def scenario_of(*slices):
    """A scenario whose slices are named cell1, cell2 and so on."""
    return Scenario(slices={f"cell{n}": each for n, each in enumerate(slices, start=1)})


class SteppedNetwork(Network):
    """A site whose time passes only when it is told to."""

    def __init__(self, *slices):
        super().__init__(scenario_of(*slices), seed=0)

    def run(self, duration_ms, step_ms=25):
        for _ in range(duration_ms // step_ms):
            self.play_until(self.now_ms + step_ms)

    def ping(self, duration_ms, address=None):
        """What a ping of the first UE prints meanwhile."""
        output = []
        command = PingCommand(address or self.subscribers[0].address, 0.02, 200)
        with self.pinging(command, output.append):
            self.run(duration_ms)
        return "".join(output)

    def round_trips_ms(self, duration_ms):
        return [float(trip) for trip in re.findall(r"time=(\S+) ms", self.ping(duration_ms))]


def on_free_ports(folder, *, parts=("mme", "simbox", "ssh"), password=None, scheme="ws", **keys):
    """A testbed with an eNB and `parts`. Other keys are those of `Testbed`, such as `mac_log`."""
    endpoint = Endpoint(url=f"{scheme}://127.0.0.1:1", password=password)
    login = Ssh(host="127.0.0.1", key_file=folder / "id", known_hosts=folder / "known_hosts")
    # A configuration file may not say port 0, and a copy is not checked.
    endpoint = endpoint.model_copy(update={"url": f"{scheme}://127.0.0.1:0"})
    login = login.model_copy(update={"port": 0})
    chosen = {part: login if part == "ssh" else endpoint for part in ("enb", *parts)}
    return Testbed(**chosen, **keys)


@asynccontextmanager
async def emulated(folder, scenario=None, access="lte", **keys):
    """A playing testbed, reached through `.testbed`. By default two UEs send 1 Mbit/s each."""
    scenario = scenario or scenario_of(slice_of({"count": 2}))
    async with EmulatedTestbed(scenario, on_free_ports(folder, **keys), access=access) as emulator:
        yield emulator


class BareClient:
    """Speaks to an API with none of Slicewise's own client code."""

    def __init__(self, socket, greeting):
        self.socket = socket
        self.greeting = greeting

    async def send(self, request):
        await self.socket.send(json.dumps(request))

    async def receive(self):
        frame = await asyncio.wait_for(self.socket.recv(), 30)
        return frame if isinstance(frame, bytes) else json.loads(frame)

    async def ask(self, message, **fields):
        await self.send({"message": message, "message_id": next(_message_ids), **fields})
        return await self.receive()


@asynccontextmanager
async def connected(endpoint, **options):
    async with connect(endpoint.url, origin="Test", max_size=None, proxy=None, **options) as socket:
        yield BareClient(socket, json.loads(await socket.recv()))


def control(url, is_gnb=False, **fields):
    """The reply of an emulator in another process to an `emulator` request."""
    with connect_blocking(url, origin="Test", max_size=None, proxy=None) as socket:
        if not is_gnb:
            socket.recv(timeout=30)
        socket.send(json.dumps({"cmd" if is_gnb else "message": "emulator", **fields}))
        reply = json.loads(socket.recv(timeout=30))
    assert "error" not in reply, reply["error"]
    return reply
