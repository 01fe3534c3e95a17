"""One controller, whose commands all succeed unless a test says otherwise."""

from slicewise.control import events
from slicewise.control.controller import Controller
from slicewise.messages import terms_of
from slicewise.nsm.views import slice_view
from slicewise.radio.allocation import Window
from tests.support.configs import a_config, a_demand, a_report


def a_plan(site=None, **slices):
    return a_config(site, **{"slices": slices} if slices else {}).plans()["lab"]


class Desk:
    def __init__(self, plan=None, stored=None, defined=None):
        self.now = 1000.0
        self.controller = Controller(plan or a_plan(), self.now)
        self.answer = None  # to a change, in place of accepting it
        self.prbs, self.changes, self.grants, self.records = {}, [], [], []
        self.discarded = []
        self.answer_s = 0  # that the base station takes
        self.tell(events.LeaseWon(stored, defined), events.LinkChanged(is_up=True))

    def tell(self, *news):
        for event in news:
            for command in self.controller.handle(event, self.now):
                if isinstance(command, events.Apply):
                    self.changes.append(command)
                    self.now += self.answer_s
                    self.tell(self.answer or self._accept(command))
                elif isinstance(command, events.Store):
                    self.grants += command.grants
                    self.records += [record for _, record in command.records]
                    self.tell(events.Committed())
                elif isinstance(command, events.Publish):
                    self.grants.append(command.grant)
                elif isinstance(command, events.Discard):
                    self.discarded.append(command.fault)

    def wait(self, seconds):
        self.now += seconds
        self.tell(events.Wake())

    def play(self, slot, report=None, **demands):
        """A whole slot, in which every slice is reported alike. Returns the PRBs in force."""
        for name, each in self.controller.plan.slices.items():
            fields = {"delay_ms": 20, "terms": terms_of(each.sla), **(report or {})}
            self.tell(a_report(slot, name, **fields))
        self.tell(*(a_demand(slot, name, prbs) for name, prbs in demands.items()))
        self.wait(0)
        self.wait(self.controller.plan.site.slot_s)
        return self.prbs

    def view(self, name="video"):
        plan, ledger = self.controller.plan, self.controller.ledger
        return slice_view(name, plan, ledger, self.now, plan.slices[name], "file")

    def _accept(self, change):
        self.prbs = dict(change.prbs)
        return events.Accepted({name: Window(5, prbs) for name, prbs in self.prbs.items()}, {})
