"""Posts demands to the NSM."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import aiohttp

from slicewise.bus.messages import Demand, measured
from slicewise.config.model import Config

_KEEP_ALIVE_S = 120  # two of the longest slots


class NsmClient:
    def __init__(self, session: aiohttp.ClientSession, url: str) -> None:
        self._session = session
        self._url = url.rstrip("/")

    async def post(self, demand: Demand, timeout_s: float) -> str | None:
        """Returns what went wrong, if anything. There is no retry: the next slot is one."""
        url = f"{self._url}/v1/slices/{demand.slice}/demands"
        body = {
            "epoch": demand.epoch,
            "slot": demand.slot,
            "demand_prbs": demand.demand_prbs,
            "why": demand.why,
            "miss_probability": measured(demand, "miss_probability"),
            "miss_budget": measured(demand, "miss_budget"),
            "feasible": not demand.infeasible,
        }
        try:
            async with asyncio.timeout(timeout_s), self._session.post(url, json=body) as response:
                answer = await response.text(errors="replace")
        except (aiohttp.ClientError, TimeoutError) as error:
            return f"the NSM does not answer ({type(error).__name__}). Check nsm_url."
        return None if response.ok else f"the NSM refuses demands: {response.status} {answer:.200}"


@asynccontextmanager
async def connect_nsm(config: Config) -> AsyncIterator[NsmClient]:
    async with aiohttp.ClientSession(
        headers={"Authorization": f"Bearer {config.required_token()}"},
        connector=aiohttp.TCPConnector(keepalive_timeout=_KEEP_ALIVE_S),
    ) as session:
        yield NsmClient(session, config.nsm_url or f"http://127.0.0.1:{config.nsm_port}")
