"""Hears a site's pulses, for as many of its slices as this process serves."""

import asyncio
from collections.abc import Callable
from contextlib import aclosing, suppress
from typing import Any, NoReturn

from redis.asyncio import Redis
from redis.exceptions import RedisError

from slicewise.bus import keys
from slicewise.errors import CheckpointError
from slicewise.messages import Pulses, decode
from slicewise.runtime.spreading import RETRY_S
from slicewise.runtime.vitals import Vitals

_LONGEST_SILENCE_S = 5.0  # a subscription sends nothing, and so would never find its link dead


async def follow_pulses(
    redis: Redis, site: str, take: Callable[[Pulses], None], vitals: Vitals
) -> NoReturn:
    while True:
        # The slices' own loops report an outage.
        with suppress(RedisError, TimeoutError):
            subscription: Any = redis.pubsub(ignore_subscribe_messages=True)
            async with aclosing(subscription), asyncio.timeout(_LONGEST_SILENCE_S) as silence:
                await subscription.subscribe(keys.pulses(site))
                async for message in subscription.listen():
                    silence.reschedule(asyncio.get_running_loop().time() + _LONGEST_SILENCE_S)
                    try:
                        pulses = decode(Pulses, message["data"])
                    except CheckpointError:
                        vitals.discarded(site, "malformed_pulse")
                    else:
                        take(pulses)
        await asyncio.sleep(RETRY_S)
