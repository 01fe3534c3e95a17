"""The chart on a real API server: `make test-chart CONTEXT=NAME`. No pod needs to start."""

import json
import os
import secrets
import subprocess

import pytest

from deploy.tools import CHART
from tests.support.waiting import eventually

RESTRICTED = [f"pod-security.kubernetes.io/{mode}=restricted" for mode in ("enforce", "warn")]
# Each file's ServiceMonitor is left out, since the cluster may lack the Prometheus Operator.
VALUES = [None, "ci/secure-values.yaml"]


class Namespace:
    def __init__(self):
        self.name = f"slicewise-test-{secrets.token_hex(4)}"
        self._context = os.environ["CONTEXT"]

    def kubectl(self, *arguments):
        return self._run("kubectl", "--context", self._context, *arguments)

    def helm(self, *arguments):
        return self._run("helm", "--kube-context", self._context, *arguments)

    def items(self, kind):
        return json.loads(self.kubectl("get", kind, "--output", "json"))["items"]

    def _run(self, *command):
        command = [*map(str, command), "--namespace", self.name]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        assert "PodSecurity" not in done.stderr
        return done.stdout


@pytest.fixture
def namespace():
    namespace = Namespace()
    namespace.kubectl("create", "namespace", namespace.name)
    try:
        namespace.kubectl("label", "namespace", namespace.name, *RESTRICTED)
        yield namespace
    finally:
        namespace.kubectl("delete", "namespace", namespace.name, "--wait=false")


def await_pods(namespace):
    """Until every workload has all its pods, of its latest template."""

    def are_admitted():
        return all(
            each["status"].get("observedGeneration") == each["metadata"]["generation"]
            # A rolling update waits for its first new pod to be ready, which may be never.
            and each["status"].get("updatedReplicas", 0) >= 1
            and each["status"].get("replicas", 0) >= each["spec"]["replicas"]
            for each in workloads()
        )

    def workloads():
        return namespace.items("deployments,statefulsets")

    assert len(workloads()) == 4
    eventually(are_admitted, 120)
    refusals = [
        each["message"]
        for each in namespace.items("events")
        if "PodSecurity" in each.get("message", "")
    ]
    assert not refusals


def lasting(namespace):
    secret = json.loads(namespace.kubectl("get", "secret", "lab-slicewise-secrets", "-o", "json"))
    return secret["data"], volumes(namespace)


def volumes(namespace):
    claims = (each["metadata"] for each in namespace.items("persistentvolumeclaims"))
    return [each["uid"] for each in claims if "deletionTimestamp" not in each]


@pytest.mark.timeout(600)
@pytest.mark.parametrize("values", VALUES)
def test_chart_is_admitted_and_keeps_its_token_and_its_volume(namespace, values):
    options = ["--set", "serviceMonitor.enabled=false"]
    options += ["--values", CHART / values] if values else []
    namespace.helm("install", "lab", CHART, *options)
    await_pods(namespace)
    installed = generated, (volume,) = lasting(namespace)
    assert generated["api-token"]

    namespace.helm("upgrade", "lab", CHART, *options, "--set", "config.log_level=debug")
    await_pods(namespace)
    assert "log_level: debug" in namespace.kubectl(
        "get", "configmap", "lab-slicewise-config", "-o", "yaml"
    )
    assert lasting(namespace) == installed

    namespace.helm("uninstall", "lab")
    eventually(lambda: not namespace.items("deployments,statefulsets,services,pods"), 120)
    assert volumes(namespace) == [volume]
