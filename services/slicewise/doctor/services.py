"""Checks what the services need besides the testbed."""

from slicewise.bus.connection import connect
from slicewise.config.model import Config
from slicewise.drivers.findings import Finding
from slicewise.errors import SlicewiseError


async def check_redis(config: Config) -> Finding:
    try:
        async with connect(config) as redis:
            await redis.ping()
    except SlicewiseError as fault:
        return Finding("fail" if config.redis_url else "warn", "Redis", str(fault))
    return Finding("ok", "Redis", "It answers.")
