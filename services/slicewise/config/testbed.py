"""How to reach a site's testbed."""

from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator, model_validator

from slicewise.errors import InputError
from slicewise.files.documents import Strict
from slicewise.radio.allocation import MAX_PRBS

LogWriter = Literal["enb", "simbox"]


class Endpoint(Strict):
    """One WebSocket API."""

    url: str
    """By `ws://` or `wss://`."""
    password: SecretStr | None = None
    """That of `com_auth`."""
    ca_file: Path | None = None
    """The certificate that vouches for a wss:// server. By default, the system's."""
    cert_file: Path | None = None
    """Our own certificate, for a wss:// server that asks for one."""
    key_file: Path | None = None
    """Its private key, with no passphrase, unless that is in `cert_file` too."""

    @field_validator("url")
    @classmethod
    def _is_websocket_url(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            is_valid = parts.scheme in ("ws", "wss") and parts.hostname and parts.port != 0
        except ValueError:
            is_valid = False
        if not is_valid:
            raise InputError("should look like ws://127.0.0.1:9001.")
        if "@" in parts.netloc:
            raise InputError("is logged, so it may hold no password. Use the `password` key.")
        return url

    @model_validator(mode="after")
    def _can_show_its_certificate(self) -> Self:
        if self.key_file and not self.cert_file:
            raise InputError("`key_file` needs its certificate. Add `cert_file`.")
        if self.cert_file and not self.url.lower().startswith("wss:"):
            raise InputError("a certificate is shown only over TLS. Begin the `url` with wss://.")
        return self


class Gnb(Endpoint):
    """The remote control of an OCUDU or srsRAN gNB."""

    url: str = "ws://127.0.0.1:8001"
    prbs: Annotated[int, Field(ge=1, le=MAX_PRBS)]
    """The cell's band. The gNB does not tell it."""
    scs_khz: Literal[15, 30, 60, 120] = 30
    """The subcarrier spacing, or any wider one. It bounds what a PRB can carry."""
    allow_sst_0: bool = False
    """Lets a slice have SST 0, which is the signalling. Only for the gNB's test mode."""


class Ssh(Strict):
    """A login by key on a host whose own key is verified."""

    host: Annotated[str, Field(min_length=1)]
    """The host that pings the UEs."""
    port: Annotated[int, Field(ge=1, le=65535)] = 22
    user: str = "root"
    key_file: Path
    """A key with no passphrase."""
    known_hosts: Path
    """Holds the host's key."""


class MacLog(Strict):
    """Where buffer status reports are read."""

    source: Literal["api", "file", "ssh"] = "api"
    """`api` is `log_get`, and `file` is on this host."""
    writer: LogWriter = "enb"
    """Whose log it is: the two number UEs and cells differently."""
    path: Annotated[str, Field(pattern=r"^[^\x00-\x1f]+$")] | None = None
    """The program's `log_filename`, for `file` and `ssh`."""
    ssh: Ssh | None = None
    """As `ssh`, if the log is on another host."""
    extended_bsr: bool = False
    """Whether an LTE report with no `ext=` token is read by the extended table."""

    @model_validator(mode="after")
    def _has_path(self) -> Self:
        if self.source != "api" and self.path is None:
            raise InputError(f"`source: {self.source}` needs a `path`, such as /tmp/enb0.log.")
        return self


class Ping(Strict):
    """How delay is probed."""

    via: Literal["ssh", "local", "off"] = "ssh"
    """`local` needs a route to the UEs."""
    interval_s: Annotated[float, Field(ge=0.002, le=1)] = 0.02
    """Between the probes to one UE."""
    max_per_s: Annotated[float, Field(ge=1, le=1e6)] = 100
    """Over a slice's UEs. The interval doubles to fit, but leaves each UE four a slot."""
    return_delay_ms: Annotated[float, Field(ge=0)] = 15.0
    """The delay of the direction that is not measured: half the idle round trip."""

    @field_validator("via", mode="before")
    @classmethod
    def _unquoted_off(cls, via: object) -> object:
        return "off" if via is False else via  # YAML reads a bare `off` as false


class Testbed(Strict):
    """A Callbox and perhaps a UE Simbox, or else a gNB."""

    __test__ = False  # pytest would collect it by its name

    enb: Endpoint = Endpoint(url="ws://127.0.0.1:9001")
    mme: Endpoint | None = None
    """As `enb`. It gives the UEs' addresses, so real phones need it."""
    simbox: Endpoint | None = None
    """As `enb`, for a UE Simbox."""
    simbox_cells: tuple[Annotated[int, Field(ge=0, le=65535)], ...] = ()
    """The ids of the Simbox's cells, in its order, where PCIs cannot tell."""
    gnb: Gnb | None = None
    ssh: Ssh | None = None
    mac_log: MacLog = MacLog()
    ping: Ping = Ping()
    nr_pucch_edge_prbs: Annotated[int, Field(ge=0, le=50)] = 5
    """Kept free at each edge of an NR uplink. The gNB does not tell how many its PUCCH takes."""
    idle_uplink_use: Annotated[float, Field(ge=0, le=1)] = 0.038
    """The `ul_use_avg` of a cell with no traffic, which is its control channels and not data."""

    @property
    def log_login(self) -> Ssh | None:
        """The login on the host that writes the MAC log."""
        return self.mac_log.ssh or self.ssh

    @property
    def log_endpoint(self) -> Endpoint | None:
        """The API of the program that writes the MAC log."""
        return self.enb if self.mac_log.writer == "enb" else self.simbox

    @model_validator(mode="after")
    def _log_is_reachable(self) -> Self:
        if self.mac_log.source == "ssh" and self.log_login is None:
            raise InputError("`mac_log.source: ssh` needs a login. Add `ssh`.")
        if self.mac_log.source == "api" and self.log_endpoint is None:
            raise InputError("`mac_log.writer: simbox` needs the Simbox's API. Add `simbox`.")
        return self
