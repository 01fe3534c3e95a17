"""Posts demands to the NSM."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import httpx

from slicewise.bus.messages import Demand, measured
from slicewise.config.model import Config


class NsmClient:
    def __init__(self, http: httpx.AsyncClient) -> None:
        self._http = http

    async def post(self, demand: Demand, timeout_s: float) -> str | None:
        """Returns what went wrong, if anything. There is no retry: the next slot is one."""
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
            response = await self._http.post(
                f"/v1/slices/{demand.slice}/demands", json=body, timeout=timeout_s
            )
        except httpx.HTTPError as error:
            return f"the NSM does not answer ({type(error).__name__}). Check nsm_url."
        if response.is_success:
            return None
        return f"the NSM refuses demands: {response.status_code} {response.text[:200]}"


@asynccontextmanager
async def connect_nsm(config: Config) -> AsyncIterator[NsmClient]:
    async with httpx.AsyncClient(
        base_url=config.nsm_url or f"http://127.0.0.1:{config.nsm_port}",
        headers={"Authorization": f"Bearer {config.required_token()}"},
        limits=httpx.Limits(keepalive_expiry=120),
        trust_env=False,  # a lab's web proxy must not come between two of our own services
    ) as http:
        yield NsmClient(http)
