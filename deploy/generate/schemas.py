"""The JSON schemas of the chart's values and the xApp's controls, from the configuration model."""
# ruff: noqa: N815  (Helm values are in camel case)

from collections.abc import Collection
from typing import Annotated, Any, Literal

from pydantic import Field

from slicewise.config.model import Config
from slicewise.files.documents import Strict

Schema = dict[str, Any]

_DRAFT = {"$schema": "http://json-schema.org/draft-07/schema#"}
_SET_BY_THE_CHART = (
    "redis_url",
    "api_token",
    "read_token",
    "tls",
    "host",
    "nsm_port",
    "nsm_url",
    "health_port",
)

Text = Annotated[str, Field(min_length=1)]
Kubernetes = dict[str, Any]  # passed on as it is, for the API server to check


class Image(Strict):
    repository: Text
    tag: str
    leanTag: str = ""
    pullPolicy: Literal["Always", "IfNotPresent", "Never"]


class Component(Strict):
    resources: Kubernetes


class Replicated(Component):
    replicas: Annotated[int, Field(ge=1)] = 1


class Nsm(Replicated):
    serviceType: Literal["ClusterIP", "NodePort", "LoadBalancer"]


class Redis(Component):
    urlSecret: str
    image: Text
    storage: Annotated[str, Field(pattern=r"^[0-9]+[MGT]i$")]
    storageClass: str


class ServiceMonitor(Strict):
    enabled: bool
    interval: Annotated[str, Field(pattern=r"^[0-9]+[sm]$")]
    labels: dict[str, str]


class Values(Strict):
    """The keys of values.yaml, which describes them."""

    image: Image
    imagePullSecrets: list[Kubernetes]
    tokenSecret: str
    readTokenSecret: str = ""
    tlsSecret: str = ""
    testbedSecret: str
    extraEnv: list[Kubernetes]
    nsm: Nsm
    collector: Replicated
    bde: Replicated
    emulator: Component
    redis: Redis
    serviceMonitor: ServiceMonitor
    podSecurityContext: Kubernetes
    securityContext: Kubernetes
    nodeSelector: dict[str, str]
    tolerations: list[Kubernetes]
    global_: Kubernetes = Field({}, alias="global")  # Helm adds it to a subchart's values


def values_schema() -> Schema:
    config = _config_schema(without=_SET_BY_THE_CHART)
    del config["properties"]["sites"]["minProperties"]  # with none, the chart runs the emulator
    schema = _inlined(Values.model_json_schema())
    schema["properties"]["config"] = config
    return _DRAFT | schema


def controls_schema() -> Schema:
    return _DRAFT | _config_schema(without=["api_token", "read_token"])


def _config_schema(without: Collection[str]) -> Schema:
    """Both documents end up in a ConfigMap, so neither may hold a testbed's password."""
    schema = Config.model_json_schema()
    del schema["$defs"]["Endpoint"]["properties"]["password"]
    for key in without:
        del schema["properties"][key]
    return _inlined(schema)


def _inlined(schema: Schema) -> Schema:
    """With no references, which would break when the xApp onboarder nests it in its own schema.

    Prose and defaults go too: the configuration's page gives them.
    """
    definitions = schema.pop("$defs")

    def inline(node: Any, holds_names: bool = False) -> Any:
        if isinstance(node, list):
            return [inline(each) for each in node]
        if not isinstance(node, dict):
            return node
        if "$ref" in node:
            return inline(definitions[node["$ref"].rpartition("/")[2]])
        return {
            key: inline(value, holds_names=key == "properties" and not holds_names)
            for key, value in node.items()
            if holds_names or key not in ("title", "description", "default")
        }

    return dict(inline(schema))
