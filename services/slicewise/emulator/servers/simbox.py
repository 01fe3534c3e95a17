"""The UE Simbox's API."""

import asyncio
import time
from typing import Annotated

from pydantic import BaseModel, Field, SecretStr

from slicewise.emulator.live.cell import Subscriber
from slicewise.emulator.live.network import Network
from slicewise.emulator.servers.api import Api, Message, Request
from slicewise.emulator.servers.fields import bitrates, both_ways, mean_mcs
from slicewise.emulator.servers.logs import LogRequests, LogSettings
from slicewise.files.documents import validate

_POLL_S = 0.05


class _Change(BaseModel):
    logs: LogSettings | None = None


class _Query(BaseModel):
    ue_id: int | None = None
    max: Annotated[int, Field(ge=0)] | None = None
    update: bool = False
    timeout: Annotated[float, Field(ge=0)] = 1


class Simbox(Api):
    kind = "UE"

    def __init__(self, network: Network, password: SecretStr | None) -> None:
        super().__init__(network, password)
        self.logs = LogRequests(self, network.logs["simbox"])
        self._usage_at_last_read = {each: each.usage for each in network.subscribers}
        self.handlers |= {
            "config_get": self._config_get,
            "config_set": self._config_set,
            "ue_get": self._ue_get,
        }

    async def _config_get(self, _: Request) -> Message:
        cells = {str(cell_id - 1): {"pci": cell_id} for cell_id in self.network.cells}
        return {**self.identity, "logs": self.logs.configuration(), "cells": cells}

    async def _config_set(self, request: Request) -> Message:
        return self.logs.configure(validate(_Change, request.body, "config_set").logs)

    async def _ue_get(self, request: Request) -> Message:
        query = validate(_Query, request.body, "ue_get")
        if query.update:
            await self._wait_for_a_change(query.timeout)
        ues = [ue for ue in self.network.subscribers if query.ue_id in (None, ue.simbox_ue_id)]
        return {"ue_list": [self._ue(each) for each in ues[: query.max]]}

    async def _wait_for_a_change(self, timeout_s: float) -> None:
        before, deadline = self.network.connections(), time.monotonic() + timeout_s
        while self.network.connections() == before and time.monotonic() < deadline:  # noqa: ASYNC110
            await asyncio.sleep(_POLL_S)

    def _ue(self, subscriber: Subscriber) -> Message:
        cell, connection, usage = subscriber.cell, subscriber.connection, subscriber.usage
        lately, direction = usage.since(self._usage_at_last_read[subscriber]), cell.mac.direction
        self._usage_at_last_read[subscriber] = usage
        blocks = both_ways("blocks", lately.transmissions, direction)
        cell_ids, cqi = [cell.id], self.network.cqi(subscriber)
        if self.network.anchor_id:
            cell_ids, connection = (
                [self.network.anchor_id, cell.id],
                connection and connection.anchor,
            )
        return {
            "ue_id": subscriber.simbox_ue_id,
            "imsi": subscriber.imsi,
            "power_on": True,
            "emm_state": "registered",
            "rrc_state": "connected" if connection else "idle",
            **({"rnti": connection.rnti} if connection else {}),
            **bitrates(lately, direction),
            **mean_mcs(lately, direction),
            **both_ways("retx_count", lately.retransmissions, direction),
            "ul_tx_count": blocks["ul_blocks"],
            "dl_rx_count": blocks["dl_blocks"],
            "dl_err_count": 0,
            "cells": [{"index": cell_id - 1, "pci": cell_id, "cqi": cqi} for cell_id in cell_ids],
            "pdn_list": [{"apn": "internet", "ipv4": subscriber.address}],
        }
