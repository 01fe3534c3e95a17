"""The requests that read and set a program's log. The eNB and the Simbox both take them."""

import asyncio
import time
from collections.abc import Callable
from typing import Annotated, Literal
from weakref import WeakKeyDictionary

from pydantic import BaseModel, Field

from slicewise.emulator.live.log_file import LogFile
from slicewise.emulator.live.mac_log import BUFFER_ENTRIES, Entry, MacLog, abbreviate
from slicewise.emulator.servers.api import Api, Link, Message, Request
from slicewise.files.documents import validate
from slicewise.files.text import MIB

_MOST_ENTRIES = 4096
_ENTRY_BYTES = 150  # in JSON, besides its text
_POLL_S = 0.025
_DEBUG = 4

Level = Literal["none", "error", "warn", "info", "debug"]


class _Query(BaseModel):
    min: Annotated[int, Field(ge=0)] = 1
    max: Annotated[int, Field(ge=1)] = _MOST_ENTRIES
    timeout: Annotated[float, Field(ge=0)] = 1
    allow_empty: bool = False
    layers: dict[str, Level] = {"MAC": "debug"}
    ue_id: int | None = None
    rnti: int | None = None
    start_timestamp: float = 0
    end_timestamp: float = float("inf")
    max_size: int = MIB


class _Layer(BaseModel):
    level: Level | None = None


class LogSettings(BaseModel):
    layers: dict[str, _Layer] = {}


class LogRequests:
    def __init__(self, api: Api, log: MacLog) -> None:
        self.file: LogFile | None = None
        self._api = api
        self._log = log
        self._cursors: WeakKeyDictionary[Link, int] = WeakKeyDictionary()
        api.handlers |= {"log_get": self._get, "log_set": self._set, "log_reset": self._reset}

    def configuration(self) -> Message:
        layers = {"MAC": {"level": self._log.level, "max_size": 0}}
        locked = {"locked": True} if self._api.network.faults.logs_locked else {}
        return {"layers": layers, "count": BUFFER_ENTRIES, **locked}

    def configure(self, settings: LogSettings | None) -> Message:
        """Apply the `logs` of a `config_set`, and give its part of the reply."""
        if settings is None:
            return {}
        if self._api.network.faults.logs_locked:
            return {"logs": "locked"}
        for name, layer in settings.layers.items():
            if name.upper() == "MAC" and layer.level:
                self._log.level = layer.level
        return {}

    async def _get(self, request: Request) -> Message:
        query = validate(_Query, request.body, "log_get")
        is_wanted = self._filter(query)
        most = min(query.max, _MOST_ENTRIES)
        found: list[Message] = []
        lost, room_bytes, last_entry_at = 0, query.max_size, time.monotonic()
        while True:
            cursor = self._cursors.get(request.link, self._log.start)
            lost += max(self._log.start - cursor, 0)
            cursor = max(cursor, self._log.start)
            for entry in self._log.entries_from(cursor):
                if len(found) == most or (found and room_bytes <= 0):
                    break
                if is_wanted(entry):
                    found.append(self._as_json(cursor, entry))
                    room_bytes -= len(entry.text) + _ENTRY_BYTES
                    last_entry_at = time.monotonic()
                cursor += 1
            self._cursors[request.link] = cursor
            is_enough = len(found) >= min(query.min, most) or cursor < self._log.end
            is_quiet = time.monotonic() - last_entry_at >= query.timeout
            if is_enough or (is_quiet and (found or query.allow_empty)):
                return {"logs": found} | ({"discontinuity": lost} if lost else {})
            await asyncio.sleep(_POLL_S)

    def _filter(self, query: _Query) -> Callable[[Entry], bool]:
        has_mac = any(key.upper() == "MAC" and to == "debug" for key, to in query.layers.items())
        return lambda entry: (
            has_mac
            and query.start_timestamp <= entry.utc_ms <= query.end_timestamp
            and (query.rnti is None or query.rnti == entry.connection.rnti)
            and (query.ue_id is None or query.ue_id == self._log.ids(entry)[0])
        )

    def _as_json(self, index: int, entry: Entry) -> Message:
        ue_id, cell = self._log.ids(entry)
        return {
            "data": [entry.text],
            "src": self._api.kind,
            "idx": index,
            "level": _DEBUG,
            "timestamp": entry.utc_ms,
            "layer": "MAC",
            "dir": abbreviate(entry.direction),
            "ue_id": ue_id,
            **({} if self._api.network.faults.log_without_cells else {"cell": cell}),
        }

    async def _set(self, request: Request) -> Message:
        if request.body.get("rotate") and self.file:
            self.file.rotate_soon()
        return {}

    async def _reset(self, _: Request) -> Message:
        self._log.clear()
        self._cursors.clear()
        return {}
