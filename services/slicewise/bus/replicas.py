"""Lets the replicas of a service find each other."""

from typing import Any

from redis.asyncio import Redis

_ABSENT_AFTER_MS = 2000

# By Redis's clock, as the replicas' own may differ.
_ROLL_CALL = """
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
redis.call('ZADD', KEYS[1], now, ARGV[1])
redis.call('ZREMRANGEBYSCORE', KEYS[1], 0, now - ARGV[2])
redis.call('PEXPIRE', KEYS[1], ARGV[2])
return redis.call('ZRANGE', KEYS[1], 0, -1)
"""


async def roll_call(redis: Redis, roll: str, token: str) -> list[str]:
    """Say that this replica is here, and list those that said so lately."""
    tokens: Any = await redis.eval(_ROLL_CALL, 1, roll, token, str(_ABSENT_AFTER_MS))
    return [each.decode() for each in tokens]


async def exchange_notes(redis: Redis, roll: str, token: str, note: str) -> list[bytes]:
    """Answer the roll call with a note, and get those of the other replicas."""
    await redis.set(f"{roll}:{token}", note, px=_ABSENT_AFTER_MS)
    others = [f"{roll}:{each}" for each in await roll_call(redis, roll, token) if each != token]
    notes: Any = await redis.mget(others) if others else []
    return [each for each in notes if each]


async def leave(redis: Redis, roll: str, token: str) -> None:
    await redis.zrem(roll, token)
