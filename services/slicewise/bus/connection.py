"""The connection to Redis, and what its failure looks like."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import Any

from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import RedisError

from slicewise.config.model import Config
from slicewise.errors import InputError, SlicewiseError

LONGEST_BLOCK_S = 1.5
_TIMEOUT_S = LONGEST_BLOCK_S + 1

Command = tuple[str | bytes | int, ...]


@asynccontextmanager
async def in_time(patience_s: float = _TIMEOUT_S) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(patience_s):
            yield
    except TimeoutError:
        raise RedisError(f"no answer within {patience_s:g} s") from None


class _Client(Redis):
    """Times whole commands. On Python 3.11 the library's own timeout can swallow a cancellation,
    and a service would then ignore SIGTERM."""

    async def execute_command(self, *words: Any, **options: Any) -> Any:
        async with in_time():
            return await super().execute_command(*words, **options)  # type: ignore[no-untyped-call]


def open_redis(url: str) -> Redis:
    """A client that connects when first used, and fails fast."""
    try:
        client: Redis = _Client.from_url(
            url,
            protocol=2,
            socket_timeout=None,
            socket_connect_timeout=None,
            # Each slice or site blocks a connection of its own.
            max_connections=10_000,
            # A command whose reply was lost may have run. The loops know how to recover from that.
            retry=Retry(NoBackoff(), 0),
        )
        client.connection_pool.make_connection()  # type: ignore[no-untyped-call]  # checks options
    except (TypeError, ValueError):
        # The library's own message may quote part of a password.
        raise InputError(
            "redis_url: not a valid URL. Check any options after its `?`, and percent-encode "
            "any special character of its password."
        ) from None
    return client


@asynccontextmanager
async def connect(config: Config) -> AsyncIterator[Redis]:
    """The configuration's Redis. A failure that the caller does not handle gets a plain message."""
    if config.redis_url is None:
        raise InputError(
            "redis_url: missing. Set it in the configuration or as SLICEWISE_REDIS_URL, "
            "for example to redis://127.0.0.1:6379/0."
        )
    redis = open_redis(config.redis_url.get_secret_value())
    try:
        yield redis
    except RedisError as error:
        raise SlicewiseError(f"{describe(error)} Check redis_url.") from None
    finally:
        await redis.aclose()


async def execute_all(redis: Redis, commands: Iterable[Command], raises: bool = True) -> list[Any]:
    """In one round trip. Unless it `raises`, a command that fails has its error for a reply."""
    async with in_time(), redis.pipeline(transaction=False) as pipeline:
        for command in commands:
            pipeline.execute_command(*command)
        return list(await pipeline.execute(raise_on_error=raises))


def describe(error: RedisError) -> str:
    return f"Redis failed: {str(error).rstrip('.')}."
