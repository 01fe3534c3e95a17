"""Posts demands to the NSM."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing

import aiohttp

from slicewise.config.model import Config
from slicewise.messages import Demand, measured
from slicewise.runtime.tls import client_context, distrust

_KEEP_ALIVE_S = 120  # two of the longest slots
_PATIENCE_DEADLINES = 3.5  # under two slots, so that a dead connection costs no more
_LATE = "the NSM does not answer within the deadline. Check its load, and nsm_url."


class NsmClient:
    def __init__(self, session: aiohttp.ClientSession, url: str) -> None:
        self._session = session
        self._url = url
        self._requests: dict[str, asyncio.Task[str | None]] = {}  # each slice's, while unanswered
        self._resizers: dict[str, asyncio.Task[None]] = {}
        self._resizes: dict[str, Demand] = {}  # each slice's latest, until it is sent

    async def post(self, demand: Demand, deadline_s: float) -> str | None:
        """Returns what went wrong, if anything. There is no retry: the next slot is one.

        A late request stays open, and its slice sends no other meanwhile. To give it up would close
        its connection, and a busy NSM that must accept a new one for every demand never catches up.
        """
        if demand.slice in self._requests:
            return _LATE
        request = asyncio.create_task(self._send(demand, _PATIENCE_DEADLINES * deadline_s))
        self._requests[demand.slice] = request
        request.add_done_callback(lambda _: self._requests.pop(demand.slice))
        await asyncio.wait([request], timeout=deadline_s)
        return request.result() if request.done() else _LATE

    def post_resize(self, resize: Demand, deadline_s: float) -> None:
        """It waits for the answer to the slice's last, and gives way to a later one meanwhile."""
        self._resizes[resize.slice] = resize
        if resize.slice not in self._resizers:
            sending = self._send_resizes(resize.slice, _PATIENCE_DEADLINES * deadline_s)
            self._resizers[resize.slice] = asyncio.create_task(sending)

    def close(self) -> None:
        for request in (*self._requests.values(), *self._resizers.values()):
            request.cancel()

    async def _send_resizes(self, name: str, timeout_s: float) -> None:
        try:
            while resize := self._resizes.pop(name, None):
                await self._send(resize, timeout_s)  # the slot's own demand reports a failure
        finally:
            del self._resizers[name]

    async def _send(self, demand: Demand, timeout_s: float) -> str | None:
        url = f"{self._url}/v1/slices/{demand.slice}/demands"
        body: dict[str, object] = {
            "epoch": demand.epoch,
            "slot": demand.slot,
            "demand_prbs": demand.demand_prbs,
            "why": demand.why,
            "miss_probability": measured(demand, "miss_probability"),
            "miss_budget": measured(demand, "miss_budget"),
            "feasible": not demand.infeasible,
        }
        # Only with ticks, since an NSM of the first release refuses these keys.
        if demand.HasField("whole_slot_prbs"):
            body["whole_slot_prbs"] = demand.whole_slot_prbs
        if demand.elapsed_s:
            body["elapsed_s"] = demand.elapsed_s
        try:
            async with asyncio.timeout(timeout_s), self._session.post(url, json=body) as response:
                answer = await response.text(errors="replace")
        except aiohttp.ClientConnectorCertificateError as error:
            return distrust(error.certificate_error)
        except (aiohttp.ClientError, TimeoutError) as error:
            return f"the NSM does not answer ({type(error).__name__}). Check nsm_url."
        return None if response.ok else f"the NSM refuses demands: {response.status} {answer:.200}"


@asynccontextmanager
async def connect_nsm(config: Config) -> AsyncIterator[NsmClient]:
    async with aiohttp.ClientSession(
        headers={"Authorization": f"Bearer {config.required_token()}"},
        connector=aiohttp.TCPConnector(
            limit=0, keepalive_timeout=_KEEP_ALIVE_S, ssl=client_context(config.tls)
        ),
    ) as session:
        with closing(NsmClient(session, config.nsm_address)) as client:
            yield client
