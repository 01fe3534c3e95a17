from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class Clock(_message.Message):
    __slots__ = ("format", "epoch", "slot")
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    SLOT_FIELD_NUMBER: _ClassVar[int]
    format: int
    epoch: int
    slot: int
    def __init__(self, format: _Optional[int] = ..., epoch: _Optional[int] = ..., slot: _Optional[int] = ...) -> None: ...

class Report(_message.Message):
    __slots__ = ("format", "epoch", "slot", "site", "slice", "time", "users", "queue_bytes", "mcs", "offered_bps", "granted_prbs", "used_prbs", "delay_ms")
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    SLOT_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    SLICE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    USERS_FIELD_NUMBER: _ClassVar[int]
    QUEUE_BYTES_FIELD_NUMBER: _ClassVar[int]
    MCS_FIELD_NUMBER: _ClassVar[int]
    OFFERED_BPS_FIELD_NUMBER: _ClassVar[int]
    GRANTED_PRBS_FIELD_NUMBER: _ClassVar[int]
    USED_PRBS_FIELD_NUMBER: _ClassVar[int]
    DELAY_MS_FIELD_NUMBER: _ClassVar[int]
    format: int
    epoch: int
    slot: int
    site: str
    slice: str
    time: float
    users: int
    queue_bytes: int
    mcs: float
    offered_bps: float
    granted_prbs: int
    used_prbs: float
    delay_ms: float
    def __init__(self, format: _Optional[int] = ..., epoch: _Optional[int] = ..., slot: _Optional[int] = ..., site: _Optional[str] = ..., slice: _Optional[str] = ..., time: _Optional[float] = ..., users: _Optional[int] = ..., queue_bytes: _Optional[int] = ..., mcs: _Optional[float] = ..., offered_bps: _Optional[float] = ..., granted_prbs: _Optional[int] = ..., used_prbs: _Optional[float] = ..., delay_ms: _Optional[float] = ...) -> None: ...
