"""How to reach a site's Amarisoft testbed."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, SecretStr

from slicewise.files.documents import Strict


class Endpoint(Strict):
    """One WebSocket API."""

    url: Annotated[str, Field(pattern=r"^wss?://")]
    password: SecretStr | None = None


class Ssh(Strict):
    """A login by key on a host whose own key is verified."""

    host: str
    port: Annotated[int, Field(ge=1, le=65535)] = 22
    user: str = "root"
    key_file: Path
    known_hosts: Path


class MacLog(Strict):
    """Where buffer status reports are read."""

    source: Literal["api", "file", "ssh"] = "api"
    writer: Literal["enb", "simbox"] = "enb"
    """Whose log it is: the two number UEs and cells differently."""
    path: str | None = None


class Ping(Strict):
    """How delay is probed."""

    via: Literal["ssh", "local", "off"] = "ssh"
    interval_s: Annotated[float, Field(ge=0.002, le=1)] = 0.02
    return_delay_ms: Annotated[float, Field(ge=0)] = 15.0
    """The delay of the direction that is not measured: half the idle round trip."""


class Testbed(Strict):
    """A Callbox, and perhaps a UE Simbox."""

    __test__ = False  # pytest would collect it by its name

    enb: Endpoint = Endpoint(url="ws://127.0.0.1:9001")
    mme: Endpoint | None = None
    simbox: Endpoint | None = None
    ssh: Ssh | None = None
    mac_log: MacLog = MacLog()
    ping: Ping = Ping()
