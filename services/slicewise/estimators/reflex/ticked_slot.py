"""One slot's ticks, summed up as they pass."""

from dataclasses import dataclass, field

from slicewise.estimators.reflex.weights import BySignal, zeros


@dataclass(slots=True)
class TickedSlot:
    floor_prbs: int
    """Its demand, if it began without counting on pulses. Else 0."""
    demand_prbs: int
    """The latest."""
    in_force_prbs: float
    peak_prbs: int = 0
    pulses: int = 0
    elapsed_s: float = 0.0
    offered_bits: float = 0.0
    offered_s: float = 0.0
    """The time that those bits came in."""
    asked_prb_s: float = 0.0
    at_largest_s: float = 0.0
    costs: BySignal = field(default_factory=zeros)
    """The PRBs that each signal has asked for."""
    shares: BySignal = field(default_factory=zeros)
    """Each signal's share in the latest size."""
    needs: BySignal = field(default_factory=zeros)
    """Those shares, weighed by the queue that each size left. More would have helped there."""

    def pass_time(self, until_s: float, largest_prbs: int) -> None:
        interval_s, self.elapsed_s = until_s - self.elapsed_s, until_s
        self.asked_prb_s += self.demand_prbs * interval_s
        if self.demand_prbs == largest_prbs:
            self.at_largest_s += interval_s

    def add_tick(self, terms: list[float], queue: float, largest_prbs: int) -> None:
        """`terms` add up to the size now wanted."""
        wanted = sum(terms)
        # Beyond the largest size, more of a signal neither costs nor helps.
        fits = wanted <= largest_prbs
        granted, share = (1, 1 / (wanted + 1)) if fits else (largest_prbs / wanted, 0)
        for index, term in enumerate(terms):
            self.costs[index] += granted * term
            self.needs[index] += self.shares[index] * queue * queue
            self.shares[index] = share * term
