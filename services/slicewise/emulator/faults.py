"""The ways in which the emulated testbed can be told to misbehave."""

from typing import Annotated

from pydantic import Field

from slicewise.files.documents import Strict
from slicewise.files.text import MIB


class Faults(Strict):
    """Each switch holds until it is set back. An eNB that is down takes no request to do so.

    On a gNB the eNB's switches act too, and `mac_log_off` stops the metrics.
    """

    enb_down: bool = False
    """The eNB cuts every link and serves no UE. It comes back as from a restart."""
    mme_down: bool = False
    simbox_down: bool = False
    """The Simbox has quit: its links are cut and its UEs are gone."""
    simbox_cut_off: bool = False
    """Only the Simbox's API is out of reach, as when a tunnel drops. Its UEs go on sending."""
    ssh_down: bool = False
    hang: bool = False
    """The eNB greets, and then holds every request unanswered. Its cells play on."""
    reject_config_set: bool = False
    ignore_config_set: bool = False
    """A change of windows is acknowledged, and has no effect."""
    old_release: bool = False
    """The software of 2021, which has no `utc` and no `erab_list`."""
    reorder_replies: bool = False
    """Every other reply is 50 ms late."""
    notifications: bool = False
    """An interim frame and an event come before each reply."""
    binary_frames: bool = False
    reply_padding_bytes: Annotated[int, Field(ge=0, le=64 * MIB)] = 0
    clock_skew_s: Annotated[float, Field(ge=-1e9, le=1e9)] = 0
    mac_log_off: bool = False
    """The MAC layer's level is `error`, until a client raises it."""
    logs_locked: bool = False
    """A client cannot change the level."""
    damaged_log: bool = False
    """Lines that cannot be read, and continuation lines, come between the MAC's."""
    skipping_log: bool = False
    """The log's text lacks every other entry, and a `[COM]` line says so."""
    log_without_cells: bool = False
    """The entries of `log_get` name no cell."""
    ext_bsr: bool = False
    """LTE UEs report by the extended table, and their BSRs say `ext=1`."""
    dedicated_bearers: bool = False
    """The core counts all bytes on a dedicated bearer."""
    dense_prach: bool = False
    """An LTE cell has a PRACH in every subframe, and never schedules a window that overlaps it."""
    rnti_shift: Annotated[int, Field(ge=0, le=1000)] = 0
    """A gNB's UEs have RNTIs that are so much higher, as after they have connected anew."""
    second_cell: bool = False
    """Each UE also lists a spare cell, after its own."""
    negative_values: bool = False
    """CQIs and round-trip times are negative."""
