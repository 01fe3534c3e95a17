import asyncio

import pytest

from slicewise.bus import keys
from slicewise.bus.definitions import Definitions
from slicewise.errors import InputError
from tests.support.configs import a_config, a_slice

CONFIG = a_config()


def adding(name, cell_id, **terms):
    return lambda old: old.with_slice(CONFIG, name, a_slice(cell_id, **terms))


async def slices_seen_by_a_new_process(redis):
    definitions = Definitions(redis, CONFIG)
    await definitions.refresh()
    return set(definitions.slices)


async def test_racing_changes_both_land(redis):
    await asyncio.gather(
        Definitions(redis, CONFIG).change(adding("a", 3)),
        Definitions(redis, CONFIG).change(adding("b", 4)),
    )
    assert await slices_seen_by_a_new_process(redis) == {"video", "voice", "a", "b"}


async def test_racing_changes_cannot_overbook_the_band(redis):
    outcomes = await asyncio.gather(
        Definitions(redis, CONFIG).change(adding("a", 3, reserved_prbs=60)),
        Definitions(redis, CONFIG).change(adding("b", 4, reserved_prbs=60)),
        return_exceptions=True,
    )
    assert sum(isinstance(outcome, InputError) for outcome in outcomes) == 1
    assert len(await slices_seen_by_a_new_process(redis)) == 3


async def test_changes_are_written_back_to_an_emptied_redis(redis):
    definitions = Definitions(redis, CONFIG)
    await definitions.change(adding("a", 3))
    await redis.flushall()
    await definitions.refresh()
    assert "a" in await slices_seen_by_a_new_process(redis)


async def test_definitions_from_a_newer_release_are_never_overwritten(redis):
    await redis.hset(keys.DEFINITIONS, mapping={"revision": 5, "document": '{"format": 2}'})
    with pytest.raises(InputError, match="newer release"):
        await Definitions(redis, CONFIG).change(adding("a", 3))
    assert await redis.hget(keys.DEFINITIONS, "document") == b'{"format": 2}'
    assert await slices_seen_by_a_new_process(redis) == {"video", "voice"}


@pytest.mark.parametrize("revision", [b"junk", b"", b"007"])
async def test_definitions_with_a_damaged_revision_are_kept_and_stop_nothing(redis, revision):
    await Definitions(redis, CONFIG).change(adding("a", 3))
    await redis.hset(keys.DEFINITIONS, "revision", revision)
    with pytest.raises(InputError, match="damaged"):
        await Definitions(redis, CONFIG).change(adding("b", 4))
    assert await redis.hget(keys.DEFINITIONS, "revision") == revision


async def test_changes_land_again_once_unreadable_definitions_are_moved_away(redis):
    definitions = Definitions(redis, CONFIG)
    await definitions.change(adding("a", 3))
    await redis.hset(keys.DEFINITIONS, mapping={"revision": 10**18, "document": "junk"})
    await definitions.refresh()
    await redis.rename(keys.DEFINITIONS, "elsewhere")
    await definitions.change(adding("b", 4))
    assert await slices_seen_by_a_new_process(redis) == {"video", "voice", "a", "b"}
