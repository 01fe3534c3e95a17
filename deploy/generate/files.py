"""Each generated file, with the text that it should hold."""

import json
from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from deploy.generate.loop_dashboard import loop_dashboard
from deploy.generate.reference import reference
from deploy.generate.schemas import controls_schema, values_schema
from deploy.generate.site_dashboard import site_dashboard
from deploy.generate.slice_dashboard import slice_dashboard
from deploy.tools import CHART, ROOT


def generated_files() -> dict[Path, str]:
    dashboards = ROOT / "deploy/grafana/dashboards"
    documents = {
        dashboards / "site.json": site_dashboard(),
        dashboards / "slice.json": slice_dashboard(),
        dashboards / "loop.json": loop_dashboard(),
        ROOT / "deploy/xapp/schema.json": controls_schema(),
        CHART / "values.schema.json": values_schema(),
    }
    return {ROOT / "docs/reference.md": reference()} | {
        path: json.dumps(document, cls=JSONEncoder, indent=2, sort_keys=True) + "\n"
        for path, document in documents.items()
    }
