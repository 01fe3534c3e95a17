"""The whole system against the emulator, and what must hold of it."""

from contextlib import contextmanager
from functools import wraps
from itertools import pairwise

from slicewise.bde.learner import Learner
from slicewise.bus import keys
from slicewise.bus.streams import PAYLOAD
from slicewise.demo.setup import SITE, write_config
from slicewise.messages import Checkpoint, Clock, Report, SlotRecord, decode, position
from slicewise.runtime.ports import free_port
from tests.support.emulator import control, scenario_of, slice_of
from tests.support.redis import RedisServer
from tests.support.services import Services
from tests.support.waiting import eventually

SLICES = ("cell1", "cell2")
RECOVERY_SLOTS = 3
_ATTEMPTS = 3

_SCENARIO = scenario_of(slice_of({"count": 3}), slice_of({"count": 1}))


class System(Services):
    def __init__(self, folder, redis, variables=None, scenario=_SCENARIO):
        super().__init__(*write_config(folder, scenario, free_port(), redis.port), variables)
        self.redis = redis
        self.recoveries = []
        self.plan = self.config.plans()[SITE]

    def status(self, slice_name):
        return self.http.get(f"/v1/slices/{slice_name}").json()

    def emulator(self, **request):
        return control(self.plan.site.testbed.enb.url, **request)

    def prbs_in_force(self):
        """By slice, as the emulator has them."""
        windows = self.emulator()["windows"]
        return {f"cell{cell}": window["uplink"]["prbs"] for cell, window in windows.items()}

    def slot(self):
        return Clock.FromString(self.redis.client.get(keys.clock(SITE)) or b"").slot

    def let_slots_pass(self, count):
        last = self.slot() + count
        eventually(lambda: self.slot() >= last)

    def messages(self, kind, stream):
        return [decode(kind, fields[PAYLOAD]) for _, fields in self.redis.client.xrange(stream)]

    def history(self, slice_name):
        return self.messages(SlotRecord, keys.history(slice_name))

    def checkpoint(self, slice_name):
        return decode(Checkpoint, self.redis.client.get(keys.checkpoint(slice_name)))

    def first_whole_slot(self, after):
        """The first in which every slice demanded, was granted, and had its delay measured."""

        def whole_slots(slice_name):
            needed = ("demand_prbs", "granted_prbs", "delay_ms")
            records = self.history(slice_name)
            return {r.slot for r in records if r.slot > after and all(map(r.HasField, needed))}

        return min(eventually(lambda: set.intersection(*map(whole_slots, self.config.slices)), 90))

    def wait_for_recovery(self, returned_in_slot=None):
        """Call this as the missing part returns. It notes how many slots that took."""
        returned = returned_in_slot or self.slot()
        self.recoveries.append(self.first_whole_slot(after=returned) - returned)

    def assert_windows_always_fit(self):
        band = self.plan.site.band("uplink")
        in_force = {}
        for change in self.emulator()["journal"]:
            in_force |= change["cells"]
            spans = sorted(
                (cell["pusch_fixed_rb_start"], cell["pusch_fixed_l_crb"])
                for cell in in_force.values()
                if cell["pusch_fixed_rb_alloc"]
            )
            edges = [edge for start, prbs in spans for edge in (start, start + prbs)]
            assert all(a <= b for a, b in pairwise([band.first_prb, *edges, band.end_prb])), change

    def assert_no_slot_counted_twice(self):
        for name in SLICES:
            assert all(a.slot < b.slot for a, b in pairwise(self.history(name)))

    @contextmanager
    def learning_checked(self):
        """Holds each worker to the state of one that saw the same reports and never stopped."""
        before = {name: self.checkpoint(name) for name in SLICES}
        yield
        for name in SLICES:
            after = self._checkpoint_beyond(name, before[name])
            steady = Learner(SITE, self.plan.new_estimator(name))
            steady.restore(before[name])
            for report in self.messages(Report, keys.reports(name)):
                if steady.position < position(report) <= position(after):
                    steady.take(report)
            assert after == steady.checkpoint()

    def _checkpoint_beyond(self, slice_name, before):
        """A worker stores what it has learned a moment after the NSM records the slot."""
        eventually(lambda: self.checkpoint(slice_name).slots_learned > before.slots_learned)
        return self.checkpoint(slice_name)


@contextmanager
def running_system(folder, workers=None, scenario=_SCENARIO, **variables):
    """With its loop whole. By default each slice has a worker of its own."""
    workers = workers or [f"bde {name}" for name in scenario.slices]
    with (
        RedisServer(folder / "redis") as redis,
        System(folder, redis, variables, scenario) as system,
    ):
        system.start("emulator", "nsm", "collector", *workers)
        system.first_whole_slot(after=0)
        yield system


def recovers_in_time(test):
    """Holds each recovery in `test` to RECOVERY_SLOTS.

    A busy machine can cost any slot its deadline, so a run that was only slow is repeated. A
    slowness of our own shows every time.
    """

    @wraps(test)
    def timed(system, **arguments):
        for _ in range(_ATTEMPTS):
            system.recoveries.clear()
            test(system, **arguments)
            if max(system.recoveries) <= RECOVERY_SLOTS:
                return
        raise AssertionError(f"the last attempt took {system.recoveries} slots to recover")

    return timed
