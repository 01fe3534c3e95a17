"""What a ue.cfg asks for, and the emulator does not play."""

import re
from collections.abc import Iterable, Iterator

from slicewise.lab.simbox_files.keys import Event, Keys, Ue, UeCfg
from slicewise.lab.simbox_files.streams import KNOWN_EVENTS

# Names, addresses, credentials and capabilities. Any other key may bear on the traffic.
_HARMLESS = re.compile(
    r"""tag | name | dst_addr | (dst_|src_)?port | (.*_)?(apn|pdn_type|plmn|plmn_list|nssai)
      | imsi | imeisv | K | opc? | topc? | amf | sqn | res_len | sim_algo | external_sim
      | ecc_params | .*_algo_bitmap | use_security_context_for_registration | as_release
      | ue_category | spec_tolerance | tun_setup_script | noise_spd | .*_support""",
    re.VERBOSE,
)
_MOST_NAMED = 10


def caveats_of(cfg: UeCfg) -> Iterator[str]:
    events = [event for ue in cfg.ue_list for event in ue.sim_events]
    for name in sorted({event.event for event in events} - KNOWN_EVENTS):
        yield f"{name!r} events are not played."
    yield from _unknown_keys("a UE", cfg.ue_list)
    yield from _unknown_keys("an event", (each for each in events if each.event in KNOWN_EVENTS))
    for key in sorted(key for key in cfg.model_extra or () if key.startswith("sim_events")):
        yield f"{key[:40]} stands outside any UE, and is not played."
    if any(map(_runs_out_of_requests, events)):
        yield "max_cnx is not played: HTTP requests go on until the end_time."
    if any(map(_loops_with_no_delay, cfg.ue_list)):
        yield "a loop has no delay, so it is played again as soon as the UE's last event ends."
    if any(ue.cell_index and ue.rrc_initial_selection for ue in cfg.ue_list):
        yield (
            "cell_index is played as written, but a Simbox ignores it unless the UE has "
            "`rrc_initial_selection: false`."
        )


def _unknown_keys(owner: str, records: Iterable[Keys]) -> Iterator[str]:
    keys = {key for record in records for key in record.model_extra or ()}
    if unknown := sorted(key[:40] for key in keys if not _HARMLESS.fullmatch(key)):
        named = ", ".join(unknown[:_MOST_NAMED]) + ", and more" * (len(unknown) > _MOST_NAMED)
        yield f"these keys of {owner} are not played, and may change its traffic: {named}."


def _runs_out_of_requests(event: Event) -> bool:
    if event.event != "http" or event.max_cnx is None or event.end_time is None:
        return False
    return event.max_cnx * event.max_delay / 2 < event.end_time - event.start_time


def _loops_with_no_delay(ue: Ue) -> bool:
    return ue.sim_events_loop_delay is None and any(
        each.loop_delay is None and (each.loop_count or ue.sim_events_loop_count)
        for each in ue.sim_events
    )
