"""A file with all that it takes to leave a site's cells safe when Redis is away or has lost it."""

import os
from contextlib import suppress
from typing import Literal

import structlog
from pydantic import BaseModel, ConfigDict

from slicewise.bus.stored import digest
from slicewise.config.model import Config
from slicewise.config.slices import Name, Slice
from slicewise.messages import Ledger, decode

log = structlog.get_logger()


class Spare(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    format: Literal[1] = 1
    slices: dict[Name, Slice | None]  # those of the site that the API has defined or deleted
    ledger: bytes


class SpareFile:
    def __init__(self, config: Config, site: str, address: str) -> None:
        # Another configuration may use the same name, and a radio the emulator's address.
        base_station = digest(address.encode())
        base_station += "-emulated" if config.sites[site].scenario else ""
        self._path = config.state_folder / f"{site}-{base_station}.json"
        self._known = b""
        self._has_failed = False

    def read_news(self) -> tuple[dict[str, Slice | None], Ledger | None]:
        """What it holds, unless this process has read or written the same before."""
        with suppress(OSError):
            if (data := self._path.read_bytes()) != self._known:
                self._known = data
                try:
                    spare = Spare.model_validate_json(data)
                    return spare.slices, decode(Ledger, spare.ledger)
                except ValueError:
                    log.warning("the spare record cannot be read", path=str(self._path))
        return {}, None

    def write(self, slices: dict[str, Slice | None], ledger: Ledger) -> None:
        """A failure is logged once. The loop must go on without."""
        draft = self._path.with_suffix(f".{os.getpid()}")
        data = Spare(slices=slices, ledger=ledger.SerializeToString()).model_dump_json().encode()
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(data)
            draft.replace(self._path)
            self._known = data
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            if not self._has_failed:
                cause = f"{self._path}: {error.strerror}"
                log.warning("cannot write the spare record. Set state_dir.", cause=cause)
            self._has_failed = True
