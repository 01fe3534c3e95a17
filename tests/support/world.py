"""A site with no I/O: NSM processes around `control/`, their Redis, and the cells that they limit.

The processes follow `nsm/site.py` step by step. Any step can be the one at which something fails.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

from slicewise.config.plan import SitePlan
from slicewise.config.sites import Site
from slicewise.control import events, limits
from slicewise.control.controller import Controller, Role
from slicewise.messages import Demand, Ledger, Report
from slicewise.radio.allocation import Window

LEASE_S = 2


class CrashError(Exception):
    pass


class RedisError(Exception):
    pass


@dataclass
class Redis:
    ledger: bytes | None = None
    holder: "Process | None" = None
    held_until: float = 0
    inbox: list = field(default_factory=list)  # the messages that are not acknowledged
    grants: list = field(default_factory=list)  # with their times, until the collector reads them
    history: dict = field(default_factory=lambda: defaultdict(list))

    def stored(self):
        return None if self.ledger is None else Ledger.FromString(self.ledger)


@cache
def _site(mode, tick_s):
    return Site(mode=mode, tick_s=tick_s, max_resizes_per_s=40)


class World:
    def __init__(self, file_slices, tick_s=None):
        self.now = 1000.0
        self.tick_s = tick_s
        self.mode = "control"
        self.file_slices = file_slices
        self.slices = dict(file_slices)  # with the API's changes
        self.redis, self.redis_is_up = Redis(), True
        self.cells = {}  # the PRBs of each link that has a limit
        self.cell_answer = "accept"  # or "refuse", "silent and done" or "silent and undone"
        self.spare = None  # the file that the processes share: slices, and a ledger
        self.processes = {}
        self.mishap, self.steps_until_mishap = None, 0
        self.on_apply = lambda change: None
        self.heard_at = {}  # when a leader was last told a slice's demand or resize

    def plan(self, slices=None):
        site = _site(self.mode, self.tick_s)
        return SitePlan("lab", site, dict(self.slices if slices is None else slices))

    @property
    def leader(self):
        holder = self.redis.holder
        is_leading = holder in self.processes.values() and holder.is_leading
        return holder if is_leading and not holder.is_paused and self.redis_is_up else None

    def start(self, name, reads_slices_late=False):
        if name not in self.processes:
            self.processes[name] = Process(self, reads_slices_late)

    def stop(self, name):
        if name in self.processes:
            self._run(name, self.processes[name].stop)
            self.processes.pop(name, None)

    def pass_time(self, seconds):
        self.now += seconds
        # Twice, so that a standby sees what the leader has just stored.
        for name in 2 * list(self.processes):
            if name in self.processes and not self.processes[name].is_paused:
                self._run(name, self.processes[name].turn)

    def post(self, demand):
        if self.leader:
            self.leader.mail.append(demand)
        elif self.redis_is_up and self.processes:
            self.redis.inbox.append(demand)

    def cut_link(self):
        for process in self.processes.values():
            process.mail += [events.LinkChanged(False), events.LinkChanged(True)]

    def may_fail(self, *mishaps):
        if self.mishap in mishaps:
            self.steps_until_mishap -= 1
            if self.steps_until_mishap < 0:
                mishap, self.mishap = self.mishap, None
                raise CrashError if mishap == "crash" else RedisError

    def _run(self, name, step):
        try:
            step()
        except CrashError:
            del self.processes[name]


class Process:
    def __init__(self, world, reads_slices_late):
        slices, ledger = world.spare or (world.file_slices, None)
        self.world = world
        self._known_spare = world.spare
        self.controller = Controller(
            world.plan(world.file_slices if world.redis_is_up else slices),
            world.now,
            None if ledger is None else Ledger.FromString(ledger),
        )
        self.is_paused = False
        self.is_leading = False
        self.mail = []
        self._reads_slices_late = reads_slices_late
        self._read = 0  # of the messages in the inbox

    def turn(self):
        if not self.world.redis_is_up:
            self.is_leading = False
            self._tell(*self._spared(), events.RedisLost(), *self._take_mail(), events.Wake())
        elif self._acquire():
            try:
                if not self.is_leading:
                    self._resume()
                self._follow_plan()
                self._read_inbox()
                self._tell(*self._take_mail(), events.Wake())
            except RedisError:
                self.is_leading = False
        else:
            self._follow_plan()
            self._tell(*self._spared(), events.LeaseLost(self.world.redis.stored()))
            self._tell(*self._take_mail())
            self._keep_spare()

    def stop(self):
        role, world = self.controller.role, self.world
        if role is Role.STANDBY or (
            role is Role.LEADER and world.redis_is_up and not self._acquire()
        ):
            return
        with suppress(RedisError):
            if role is Role.LEADER and world.redis_is_up:
                self._resume()
                self._tell(events.Stop())
                world.redis.holder = None
                return
        self._tell(*self._spared(), events.RedisLost(), events.Stop())

    def _acquire(self):
        redis, now = self.world.redis, self.world.now
        is_kept = redis.holder is self and now < redis.held_until
        self.is_leading &= is_kept
        if is_kept or redis.holder is None or now >= redis.held_until:
            redis.holder, redis.held_until = self, now + LEASE_S
        return redis.holder is self

    def _resume(self):
        defined = None if self._reads_slices_late else set(self.world.slices)
        if defined is not None:
            self._follow_plan()
        self._tell(*self._spared(), events.LeaseWon(self.world.redis.stored(), defined))
        self._follow_plan()
        self.is_leading, self._read = True, 0

    def _follow_plan(self):
        self._reads_slices_late = False
        if self.controller.plan.slices != self.world.slices:
            self._tell(events.Replanned(self.world.plan()))

    def _read_inbox(self):
        inbox = self.world.redis.inbox
        while self._read < len(inbox):
            self._read += 1
            message = inbox[self._read - 1]
            if not isinstance(message, Report) or message.slice in self.controller.plan.slices:
                self._tell(message)

    def _take_mail(self):
        mail, self.mail = self.mail, []
        return mail

    def _tell(self, *news):
        for event in news:
            if isinstance(event, Demand) and self.is_leading:
                self.world.heard_at[event.slice] = self.world.now
            for command in self.controller.handle(event, self.world.now):
                self.world.may_fail("crash")
                if isinstance(command, events.Apply):
                    self._tell(self._apply(command))
                elif isinstance(command, events.Store):
                    self._store(command)
                elif isinstance(command, events.Publish):
                    self.world.may_fail("commit lost")
                    self.world.redis.grants.append((self.world.now, command.grant))
                    self.world.may_fail("reply lost")

    def _apply(self, change):
        world = self.world
        if world.cell_answer in ("accept", "silent and done"):
            kept = {link: prbs for link, prbs in world.cells.items() if link not in change.limited}
            world.cells = kept | {change.slices[n].link: prbs for n, prbs in change.prbs.items()}
            world.on_apply(change)
        if world.cell_answer == "accept":
            return events.Accepted(
                {name: Window(5, prbs) for name, prbs in change.prbs.items()}, {}
            )
        if world.cell_answer != "refuse":  # the driver then ends the connection
            self.mail.append(events.LinkChanged(False))
        return events.Refused("no", is_certain=world.cell_answer == "refuse")

    def _store(self, news):
        world, redis = self.world, self.world.redis
        self._keep_spare()
        if self.controller.role is not Role.LEADER:
            return
        world.may_fail("crash", "commit lost")
        redis.ledger = self.controller.ledger.SerializeToString()
        for name, record in news.records:
            redis.history[name].append(record)
        redis.grants += [(world.now, grant) for grant in news.grants]
        del redis.inbox[: self._read]
        self._read = 0
        world.may_fail("reply lost")
        self._tell(events.Committed())

    def _keep_spare(self):
        books = self.controller.books
        self._known_spare = books.plan.slices, books.spare().SerializeToString()
        self.world.spare = self._known_spare

    def _spared(self):
        spare, is_news = self.world.spare, self.world.spare != self._known_spare
        self._known_spare = spare
        return [events.Spared(limits.limited_links(Ledger.FromString(spare[1])))] if is_news else []


def recorded_links(world):
    """Those that `slicewise release` would lift."""
    ledgers = [world.redis.stored(), world.spare and Ledger.FromString(world.spare[1])]
    return {link for ledger in filter(None, ledgers) for link in limits.limited_links(ledger)}
