from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class Checkpoint(_message.Message):
    __slots__ = ("format", "epoch", "slot", "site", "observed", "slots_learned", "estimator_json", "estimator_crc32")
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    SLOT_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    OBSERVED_FIELD_NUMBER: _ClassVar[int]
    SLOTS_LEARNED_FIELD_NUMBER: _ClassVar[int]
    ESTIMATOR_JSON_FIELD_NUMBER: _ClassVar[int]
    ESTIMATOR_CRC32_FIELD_NUMBER: _ClassVar[int]
    format: int
    epoch: int
    slot: int
    site: str
    observed: bool
    slots_learned: int
    estimator_json: bytes
    estimator_crc32: int
    def __init__(self, format: _Optional[int] = ..., epoch: _Optional[int] = ..., slot: _Optional[int] = ..., site: _Optional[str] = ..., observed: _Optional[bool] = ..., slots_learned: _Optional[int] = ..., estimator_json: _Optional[bytes] = ..., estimator_crc32: _Optional[int] = ...) -> None: ...
