"""Checks every deployment file: `python -m deploy.check`. A missing tool is a failure."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

from deploy.generate.files import generated_files
from deploy.tools import CHART, ROOT, CheckError, compose_config, helm, run

_OLDEST_KUBERNETES = "1.27"  # as in Chart.yaml


def compose_files() -> None:
    compose_config()
    compose_config(".env.example")
    overlays = "docker-compose.yml:deploy/compose/testbed.yml:deploy/compose/secure.yml"
    compose_config(".env.example", COMPOSE_FILE=overlays)


def dockerfile() -> None:
    run("hadolint", "Dockerfile")


def chart_lint() -> None:
    for values in _chart_values():
        helm("lint", "--strict", "--kube-version", _OLDEST_KUBERNETES, values=values)


def rendered_chart() -> None:
    with TemporaryDirectory() as folder:
        manifests = [helm("template", "lab", values=values) for values in _chart_values()]
        rendered = Path(folder, "rendered.yaml")
        rendered.write_text("\n---\n".join(manifests))
        for version in (["--kubernetes-version", _OLDEST_KUBERNETES], []):
            report = run("kubernetes-validate", "--strict", "--quiet", *version, rendered)
            # A kind that it has no schema for is only a warning, even if the kind is a typo.
            if unknown := [line for line in report.splitlines() if "ServiceMonitor" not in line]:
                raise CheckError("\n".join(unknown))


def prometheus_configuration() -> None:
    run("promtool", "check", "config", "deploy/prometheus/prometheus.yml")
    # Its token and certificate exist only in the stack.
    run("promtool", "check", "config", "--syntax-only", "deploy/prometheus/secure.yml")


def alert_rules() -> None:
    run("promtool", "test", "rules", "deploy/prometheus/alerts_test.yml")


def generated_files_are_fresh() -> None:
    stale = [
        str(path.relative_to(ROOT))
        for path, text in generated_files().items()
        if not path.exists() or path.read_text() != text
    ]
    if stale:
        raise CheckError(f"Out of date: {', '.join(stale)}. Run `python -m deploy.generate`.")


def _chart_values() -> Iterator[dict[str, Any]]:
    yield {}
    for path in sorted(CHART.glob("ci/*-values.yaml")):
        yield yaml.safe_load(path.read_text())


def _passes(check: Callable[[], None]) -> bool:
    name = check.__name__.replace("_", " ")
    try:
        check()
    except CheckError as error:
        print(f"FAILED  {name}\n{error}")
        return False
    print(f"ok      {name}")
    return True


def main() -> int:
    checks = (
        compose_files,
        dockerfile,
        chart_lint,
        rendered_chart,
        prometheus_configuration,
        alert_rules,
        generated_files_are_fresh,
    )
    failures = [check for check in checks if not _passes(check)]
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
