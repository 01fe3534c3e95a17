"""Lets the replicas of a service count each other."""

from redis.asyncio import Redis

_ABSENT_AFTER_MS = 2000

# By Redis's clock, as the replicas' own may differ.
_ROLL_CALL = """
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
redis.call('ZADD', KEYS[1], now, ARGV[1])
redis.call('ZREMRANGEBYSCORE', KEYS[1], 0, now - ARGV[2])
redis.call('PEXPIRE', KEYS[1], ARGV[2])
return redis.call('ZCARD', KEYS[1])
"""


async def roll_call(redis: Redis, roll: str, token: str) -> int:
    """Say that this replica is here, and count those that said so lately."""
    return int(await redis.eval(_ROLL_CALL, 1, roll, token, str(_ABSENT_AFTER_MS)))


async def leave(redis: Redis, roll: str, token: str) -> None:
    await redis.zrem(roll, token)
