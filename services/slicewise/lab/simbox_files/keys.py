"""The keys of a ue.cfg that say what its UEs do. All others are passed over."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from slicewise.scenario.model import MAX_UES, Coordinate, Instant

Position = Annotated[tuple[Coordinate, ...], Field(min_length=2, max_length=3)]
Index = Annotated[int, Field(ge=0, le=1000)]


class _Keys(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Event(_Keys):
    """One of a UE's `sim_events`. Times are in seconds."""

    event: str
    start_time: Instant = 0
    end_time: Instant | None = None
    type: str = "udp"
    bit_rate: Annotated[float, Field(ge=0)] | None = None
    payload_len: int | None = None
    vaf: float = 50
    """The share of the time that a VoIP user talks, in percent."""
    mean_talking_duration: float = 2
    url: str = ""
    max_delay: float = 1


class Fading(_Keys):
    type: str = "awgn"


class Ue(_Keys):
    ue_id: int | None = None
    ue_count: Annotated[int, Field(ge=1, le=MAX_UES)] = 1
    group_index: Index = 0
    cell_index: Index = 0
    sim_events: tuple[Event, ...] = ()
    sim_events_loop_count: Annotated[int, Field(ge=1)] = 1
    sim_events_loop_delay: Instant = 0
    channel_sim: bool | None = None
    channel: Fading = Fading()
    position: Position | None = None
    direction: float = 0
    speed: float = 0
    min_distance: float = 0
    max_distance: float = 100_000


class Cell(_Keys):
    bandwidth: float = 20
    position: Position = (0, 0)


class CellGroup(_Keys):
    group_type: str = "lte"
    channel_sim: bool = False
    cells: tuple[Cell, ...] = ()


class UeCfg(CellGroup):
    """The whole file. Old releases have the keys of their one cell group at the top."""

    ue_list: tuple[Ue, ...]
    cell_groups: tuple[CellGroup, ...] = ()

    def group_of(self, ue: Ue) -> CellGroup:
        groups = self.cell_groups
        return groups[ue.group_index] if ue.group_index < len(groups) else self

    def cell_of(self, ue: Ue) -> Cell:
        cells = self.group_of(ue).cells
        return cells[ue.cell_index] if ue.cell_index < len(cells) else Cell()
