from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Grant(_message.Message):
    __slots__ = ("format", "epoch", "slot", "site", "windows", "safe", "shadow", "is_resize")
    class Window(_message.Message):
        __slots__ = ("first_prb", "prbs")
        FIRST_PRB_FIELD_NUMBER: _ClassVar[int]
        PRBS_FIELD_NUMBER: _ClassVar[int]
        first_prb: int
        prbs: int
        def __init__(self, first_prb: _Optional[int] = ..., prbs: _Optional[int] = ...) -> None: ...
    class WindowsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Grant.Window
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Grant.Window, _Mapping]] = ...) -> None: ...
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    SLOT_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    WINDOWS_FIELD_NUMBER: _ClassVar[int]
    SAFE_FIELD_NUMBER: _ClassVar[int]
    SHADOW_FIELD_NUMBER: _ClassVar[int]
    IS_RESIZE_FIELD_NUMBER: _ClassVar[int]
    format: int
    epoch: int
    slot: int
    site: str
    windows: _containers.MessageMap[str, Grant.Window]
    safe: bool
    shadow: bool
    is_resize: bool
    def __init__(self, format: _Optional[int] = ..., epoch: _Optional[int] = ..., slot: _Optional[int] = ..., site: _Optional[str] = ..., windows: _Optional[_Mapping[str, Grant.Window]] = ..., safe: _Optional[bool] = ..., shadow: _Optional[bool] = ..., is_resize: _Optional[bool] = ...) -> None: ...

class Release(_message.Message):
    __slots__ = ("format", "holder")
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    HOLDER_FIELD_NUMBER: _ClassVar[int]
    format: int
    holder: str
    def __init__(self, format: _Optional[int] = ..., holder: _Optional[str] = ...) -> None: ...
