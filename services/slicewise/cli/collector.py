from functools import partial

from slicewise.cli.options import DEFAULT_CONFIG, ConfigFile
from slicewise.collector.service import serve
from slicewise.config.loading import load_config
from slicewise.drivers.catalog import new_meter
from slicewise.runtime.service import run_service


def command(config_file: ConfigFile = DEFAULT_CONFIG) -> None:
    """Measure each site's testbed, and publish one report a slice and slot."""
    config = load_config(config_file)
    run_service("collector", config, partial(serve, config, new_meter))
