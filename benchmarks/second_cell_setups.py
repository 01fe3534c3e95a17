"""The slices that are played on the second cell. Each departs from the first in a few ways."""

from benchmarks.second_cell import Setup
from slicewise import Sla

SETUPS = {
    "Poisson arrivals": Setup(),
    "Constant slice": Setup(
        arrivals="even", users=(10, 10), snr_spread_db=0, packet_bytes=400, slots=400
    ),
    "Even arrivals, queue as BSRs": Setup(
        arrivals="even", users=(1, 12), packet_bytes=400, queue="bsr", slot_s=3.5
    ),
    "Bursts, p95": Setup(sla=Sla(150, "p95"), arrivals="bursts", rate_bps=1.2e6, users=(2, 8)),
    "Fast fading": Setup(snr_memory_s=2, snr_spread_db=3, users=(2, 8)),
    "Rate doubles": Setup(arrivals="even", rate_bps=900e3, late_rate_factor=2, packet_bytes=500),
    "Voice, 0 to 30 users, p90": Setup(
        sla=Sla(40, "p90", 0.98),
        arrivals="talk",
        rate_bps=64e3,
        packet_bytes=160,
        users=(0, 30),
        slot_s=1,
        stay_slots=8,
        slots=1000,
    ),
    "Strict target, 1 s slots": Setup(sla=Sla(50, target=0.99), slot_s=1, slots=1500),
    "Loose target, 15 s slots": Setup(
        sla=Sla(100, "p90", 0.9),
        slot_s=15,
        slots=250,
        users=(2, 6),
        stay_slots=10,
        snr_memory_s=200,
    ),
    "Noisy probes, light users": Setup(
        slot_s=1, rate_bps=300e3, packet_bytes=300, users=(6, 24), access_ms=15, probe_noise_ms=5
    ),
    "Four sizes": Setup(sizes=(20, 40, 60, 90), users=(1, 12)),
    "Nine sizes, no queue, load overstated": Setup(
        sizes=(10, 20, 30, 40, 50, 60, 72, 80, 90), queue="absent", offered_scale=1.3
    ),
    "No MCS, 30 ms floor, load understated": Setup(
        reports_mcs=False, access_ms=30, offered_scale=0.8
    ),
}
