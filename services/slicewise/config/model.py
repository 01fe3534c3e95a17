"""The whole configuration."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    SecretStr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from slicewise.config.plan import SitePlan
from slicewise.config.sites import Site
from slicewise.config.slices import Name, Slice
from slicewise.drivers.rules import rules_of
from slicewise.errors import InputError
from slicewise.estimators.catalog import ESTIMATOR_NAMES
from slicewise.files.documents import Strict
from slicewise.files.problems import problem_at

Port = Annotated[int, Field(ge=0, le=65535)]


def at_home(each: Slice, sites: Mapping[str, Site]) -> Slice:
    """The slice with the defaults that depend on its site."""
    return each.with_default_estimator(sites[each.site].tick_s) if each.site in sites else each


def _is_plain(token: str) -> bool:
    return bool(token) and token.isascii() and token.isprintable() and token == token.strip()


def _suited_to_its_driver(site: Site) -> Site:
    try:
        return rules_of(site).complete(site)
    except InputError as error:
        key, _, cause = str(error).partition(": ")
        raise problem_at(key, cause) from None


class Tls(Strict):
    """For the NSM's port. Each service reads only the files that it needs."""

    cert_file: Path | None = None
    """The NSM's certificate chain, in PEM. With it, the NSM speaks only HTTPS."""
    key_file: Path | None = None
    """Its private key, unless that is in `cert_file`."""
    ca_file: Path | None = None
    """What workers verify the NSM by. By default, the system's authorities."""

    @model_validator(mode="after")
    def _key_has_a_certificate(self) -> Self:
        if self.key_file and not self.cert_file:
            raise InputError("key_file needs a cert_file.")
        return self


class Config(Strict):
    version: Literal[1] = 1
    """Of this format."""
    redis_url: SecretStr | None = None
    """`redis://`, `rediss://` or `unix://`, with any password."""
    api_token: SecretStr | None = None
    """The bearer token for writes. The NSM and the workers need it."""
    read_token: SecretStr | None = None
    """If set, reads need this token or `api_token`."""
    tls: Tls = Tls()
    a1_notify_hosts: tuple[Annotated[str, Field(pattern=r"^[^\s/@]+$")], ...] = ()
    """Where A1 notifications may go, each as `host` or `host:port`."""
    host: str = "127.0.0.1"
    """The address on which every service listens."""
    nsm_port: Port = 8080
    """For the API, the status page and the NSM's metrics."""
    nsm_url: Annotated[str, Field(pattern=r"^https?://[^\s/@]+(/|$)")] | None = None
    """Where workers post demands. By default, `nsm_port` on loopback."""
    health_port: Port = 0
    """Where a service other than the NSM serves metrics and health. 0 picks a free port."""
    stream_length: Annotated[int, Field(ge=100, le=10_000_000)] = 5000
    """The slots that each Redis stream keeps."""
    state_dir: Path | None = None
    """For the NSM's spare record. By default, `slicewise` in `$XDG_STATE_HOME`."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["json", "text"] = "json"
    """Lines go to standard error."""
    sites: Annotated[
        dict[Name, Annotated[Site, AfterValidator(_suited_to_its_driver)]], Field(min_length=1)
    ]
    slices: dict[Name, Slice] = {}

    @field_validator("redis_url")
    @classmethod
    def _is_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("redis://", "rediss://", "unix://")):
            raise InputError("should look like redis://127.0.0.1:6379/0.")
        return url or None

    @field_validator("read_token")
    @classmethod
    def _can_be_sent(cls, token: SecretStr | None) -> SecretStr | None:
        if token is not None and not _is_plain(token.get_secret_value()):
            raise InputError("should be plain ASCII, such as `openssl rand -hex 16` makes.")
        return token

    @field_validator("slices")
    @classmethod
    def _name_estimators(cls, slices: dict[str, Slice], info: ValidationInfo) -> dict[str, Slice]:
        return {name: at_home(each, info.data.get("sites", {})) for name, each in slices.items()}

    @model_validator(mode="after")
    def _slices_fit(self) -> Self:
        self.check(self.slices)
        return self

    @property
    def nsm_address(self) -> str:
        scheme = "https" if self.tls.cert_file else "http"
        return (self.nsm_url or f"{scheme}://127.0.0.1:{self.nsm_port}").rstrip("/")

    @property
    def state_folder(self) -> Path:
        users = Path(os.environ.get("XDG_STATE_HOME") or "~/.local/state", "slicewise")
        # Unlike Path's own, this does not fail for a user with no home.
        return Path(os.path.expanduser(self.state_dir or users))  # noqa: PTH111

    def required_token(self) -> str:
        token = self.api_token.get_secret_value() if self.api_token else ""
        if not _is_plain(token):
            raise InputError(
                f"api_token: {'not plain ASCII' if token else 'missing'}. Give the NSM and its "
                "workers one secret as SLICEWISE_API_TOKEN; `openssl rand -hex 16` makes one."
            )
        return token

    def plans(self, slices: Mapping[str, Slice] | None = None) -> dict[str, SitePlan]:
        """Each site with its share of `slices`: by default, those of the file."""
        slices = self.slices if slices is None else slices
        plans = {}
        for name, site in self.sites.items():
            own = {key: each for key, each in slices.items() if each.site == name}
            plans[name] = SitePlan(name, site, rules_of(site).fitted(site, own))
        return plans

    def check(self, slices: Mapping[str, Slice]) -> None:
        """Raise InputError unless `slices` fit the sites."""
        for name, each in slices.items():
            if each.site not in self.sites:
                raise InputError(
                    f"slices.{name}.site: there is no site {each.site!r}. "
                    f"Use one of: {', '.join(self.sites)}."
                )
            if each.estimator not in ESTIMATOR_NAMES:
                self._check_own_settings(name, each)
        for plan in self.plans(slices).values():
            plan.check()

    def _check_own_settings(self, name: str, each: Slice) -> None:
        """A user's code may well open or run what a text names."""
        in_file = [s.settings for s in self.slices.values() if s.estimator == each.estimator]
        for key, value in each.settings.items():
            if '"' in json.dumps(value) and not any(one.get(key) == value for one in in_file):
                raise InputError(
                    f"slices.{name}.settings.{key}: only the configuration file may give text to "
                    "an estimator that is not built in."
                )
