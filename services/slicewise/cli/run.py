import asyncio

from slicewise.cli.options import DEFAULT_CONFIG, ConfigFile
from slicewise.config.loading import load_config
from slicewise.demo.together import run_together


def command(config_file: ConfigFile = DEFAULT_CONFIG) -> None:
    """Run all services, with the emulator if a site has a scenario, and Redis if none answers."""
    asyncio.run(run_together(config_file, load_config(config_file)))
