"""The launcher's worker containers on a Docker engine. Every call blocks.

A container is ours only if its owner label names our network. No other is ever addressed.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from docker import APIClient
from docker.errors import APIError, DockerException, NotFound
from docker.types import LogConfig, NetworkingConfig

from slicewise.errors import SlicewiseError
from slicewise.launcher.reconcile import WorkerContainer

OWNER_LABEL = "slicewise.launcher"
SLICE_LABEL = "slicewise.slice"
RECIPE_LABEL = "slicewise.recipe"

_ALIAS = "bde"  # by which Prometheus finds every worker
_REQUEST_TIMEOUT_S = 15
_STOP_GRACE_S = 5


class EngineError(SlicewiseError):
    """The Docker engine is unreachable, or refuses. It may recover."""


@dataclass(frozen=True, slots=True)
class Recipe:
    """What every worker container is made from."""

    image: str
    network: str
    volumes: tuple[str, ...]  # SOURCE:TARGET, mounted read-only
    environment: Mapping[str, str]
    configuration: str  # a worker reads its file only once, so a change calls for a new one


class Engine:
    def __init__(self, socket: Path, recipe: Recipe) -> None:
        self._socket = socket.absolute()
        self._recipe = recipe

    @cached_property
    def _api(self) -> APIClient:
        """Made on first use, as it asks the engine for its version."""
        return APIClient(f"unix://{self._socket}", timeout=_REQUEST_TIMEOUT_S)

    def recipe_digest(self) -> str:
        """By the image's id, so that a rebuild under the same tag counts as a change."""
        recipe = self._recipe
        with self._trying(f"find the image {recipe.image}"):
            image_id = self._api.inspect_image(recipe.image)["Id"]  # type: ignore[no-untyped-call]
        parts = [image_id, recipe.volumes, sorted(recipe.environment.items()), recipe.configuration]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]

    def workers(self) -> list[WorkerContainer]:
        ours = f"{OWNER_LABEL}={self._recipe.network}"
        with self._trying("list the workers"):
            found = self._api.containers(all=True, filters={"label": ours})
        return [
            WorkerContainer(
                id=each["Id"],
                slice=each["Labels"].get(SLICE_LABEL, ""),
                recipe=each["Labels"].get(RECIPE_LABEL, ""),
                state=each["State"],
            )
            for each in found
        ]

    def launch(self, slice_name: str, digest: str) -> None:
        recipe, network = self._recipe, self._recipe.network
        with self._trying(f"launch the worker of {slice_name}"):
            api = self._api
            endpoints = {network: api.create_endpoint_config(aliases=[_ALIAS])}
            container = api.create_container(
                recipe.image,
                ["bde", "--slice", slice_name],
                name=f"{network}-bde-{slice_name}",
                environment=dict(recipe.environment),
                labels={OWNER_LABEL: network, SLICE_LABEL: slice_name, RECIPE_LABEL: digest},
                host_config=api.create_host_config(
                    binds=[f"{volume}:ro" for volume in recipe.volumes],
                    network_mode=network,
                    restart_policy={"Name": "unless-stopped"},
                    init=True,
                    read_only=True,
                    tmpfs={"/tmp": ""},
                    cap_drop=["ALL"],
                    security_opt=["no-new-privileges:true"],
                    log_config=LogConfig(type="local"),
                ),
                networking_config=NetworkingConfig(endpoints),  # type: ignore[arg-type]
            )
            api.start(container["Id"])

    def remove(self, worker: WorkerContainer) -> None:
        """Stop it gently first, so that it hands back its lease."""
        with self._trying(f"remove the worker of {worker.slice}"), suppress(NotFound):
            self._api.stop(worker.id, timeout=_STOP_GRACE_S)
            self._api.remove_container(worker.id, force=True)

    @contextmanager
    def _trying(self, what: str) -> Iterator[None]:
        try:
            yield
        except APIError as error:
            raise EngineError(f"Docker cannot {what}: {error.explanation}") from None
        except (DockerException, OSError) as error:
            raise EngineError(
                f"no Docker engine answers at {self._socket}. Check --socket, and that this user "
                f"may open it. ({error})"
            ) from None
