"""One structured line an event, on standard error."""

import logging
import sys

import structlog
from structlog.typing import Processor

from slicewise.config.model import Config


def configure_logs(service: str, config: Config) -> None:
    level = logging.getLevelNamesMapping()[config.log_level.upper()]
    context: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
    ]
    renderer: Processor = (
        structlog.processors.JSONRenderer()
        if config.log_format == "json"
        else structlog.dev.ConsoleRenderer(colors=False)
    )
    structlog.configure(
        processors=[*context, renderer],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )
    structlog.contextvars.bind_contextvars(service=service)

    handler = logging.StreamHandler()
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(renderer, foreign_pre_chain=context))
    # Libraries stay at warnings: at debug they print whole frames, with passwords and licences.
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.captureWarnings(True)


def log_only_warnings(command: str, config: Config) -> None:
    """For a command that a person runs with the services' configuration."""
    configure_logs(
        command, config.model_copy(update={"log_level": "warning", "log_format": "text"})
    )
