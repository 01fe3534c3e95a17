"""The keys of a ue.cfg that say what its UEs do."""

from typing import Annotated, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from slicewise.errors import InputError
from slicewise.scenario.model import MAX_UES, Coordinate, Instant

Position = Annotated[tuple[Coordinate, ...], Field(min_length=2, max_length=3)]
Index = Annotated[int, Field(ge=0, le=1000)]
Repeats = Annotated[int, Field(ge=0)]


class Keys(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="allow")


class Event(Keys):
    """One of a UE's `sim_events`. Times are in seconds."""

    event: str
    start_time: Instant = 0
    end_time: Instant | None = None
    loop_count: Repeats | None = None
    """After the first pass."""
    loop_delay: Instant | None = None
    """From one start to the next."""
    start_delay: Instant = 0
    """For which the server holds its packets back."""
    type: str = "udp"
    bit_rate: Annotated[float, Field(ge=0)] | None = None
    payload_len: int | None = None
    vaf: float = 50
    """The share of the time that a VoIP user talks, in percent."""
    mean_talking_duration: float = 2
    url: str = ""
    max_delay: float = 1
    max_cnx: float | None = None


class Fading(Keys):
    type: str = "awgn"


class Ue(Keys):
    ue_id: int | None = None
    ue_count: Annotated[int, Field(ge=1, le=MAX_UES)] = 1
    group_index: Index | None = None
    cell_index: Index = 0
    rrc_initial_selection: bool = True
    sim_events: tuple[Event, ...] = ()
    sim_events_loop_count: Repeats = 0
    sim_events_loop_delay: Instant | None = None
    channel_sim: bool | None = None
    channel: Fading = Fading()
    position: Position | None = None
    direction: float = 0
    speed: float = 0
    min_distance: float = 0
    max_distance: float = 100_000


class Cell(Keys):
    bandwidth: float | None = None
    position: Position = (0, 0)


class CellGroup(Keys):
    group_type: str = "lte"
    channel_sim: bool = False
    bandwidth: float | None = None
    """The releases of 2018 have it here, for all the cells."""
    cells: tuple[Cell, ...] = ()


class Home(NamedTuple):
    """A UE's cell."""

    number: int  # through all the groups, from 0
    group: CellGroup
    cell: Cell
    megahertz: float | None


class UeCfg(CellGroup):
    """The whole file. Old releases have the keys of their one cell group at the top."""

    ue_list: tuple[Ue, ...]
    cell_groups: tuple[CellGroup, ...] = ()

    def home_of(self, ue: Ue) -> Home:
        """Without a `group_index`, the `cell_index` counts through all the groups."""
        groups, first = self.cell_groups or (self,), ue.group_index or 0
        if not any(group.cells for group in groups):  # as when an include is missing
            group = groups[min(first, len(groups) - 1)]
            return Home(ue.cell_index, group, Cell(), group.bandwidth or self.bandwidth)
        if first >= len(groups):
            raise InputError(f"group_index {first} is past the last group, {len(groups) - 1}.")
        among = groups if ue.group_index is None else groups[first : first + 1]
        index = ue.cell_index
        for group in among:
            if index < len(group.cells):
                cell, earlier = group.cells[index], sum(len(each.cells) for each in groups[:first])
                megahertz = cell.bandwidth or group.bandwidth or self.bandwidth
                return Home(earlier + ue.cell_index, group, cell, megahertz)
            index -= len(group.cells)
        raise InputError(
            f"cell_index {ue.cell_index} is past its group, which has "
            f"{ue.cell_index - index} cells. Count them from 0."
        )
