from functools import partial

from slicewise.cli.options import DEFAULT_CONFIG, ConfigFile
from slicewise.config.loading import load_config
from slicewise.drivers.catalog import new_actuator
from slicewise.nsm.service import serve
from slicewise.runtime.service import run_service


def command(config_file: ConfigFile = DEFAULT_CONFIG) -> None:
    """Turn demands into grants, apply them, and serve the API and the status page."""
    config = load_config(config_file)
    run_service("nsm", config, partial(serve, config, new_actuator), serves_http=True)
