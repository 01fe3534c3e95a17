"""Reads single fields of a reply. Releases differ, so one that is absent or odd reads as None."""

from ipaddress import IPv6Address, ip_address

from slicewise.drivers.amarisoft.api.protocol import Message
from slicewise.drivers.probing.commands import Address

_LARGEST = 2**64  # also keeps out NaN and the infinities, which Python's JSON accepts


def number(message: Message, key: str) -> float | None:
    value = message.get(key)
    return value if type(value) in (int, float) and abs(message[key]) < _LARGEST else None


def integer(message: Message, *keys: str) -> int | None:
    """The first of `keys` that holds an integer of zero or more."""
    values = (message.get(key) for key in keys)
    return next((each for each in values if type(each) is int and 0 <= each < _LARGEST), None)


def text(message: Message, key: str) -> str | None:
    value = message.get(key)
    return value if isinstance(value, str) else None


def address(message: Message, key: str) -> Address | None:
    """The address of one host. Nothing else may come near a command line."""
    try:
        parsed = ip_address(text(message, key) or "")
    except ValueError:
        return None
    has_scope = isinstance(parsed, IPv6Address) and parsed.scope_id  # which is free text
    return None if has_scope or parsed.is_multicast or parsed.is_unspecified else parsed


def child(message: Message, key: str) -> Message:
    value = message.get(key)
    return value if isinstance(value, dict) else {}


def children(message: Message, key: str) -> list[Message]:
    value = message.get(key)
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def children_by_id(message: Message, key: str) -> dict[int, Message]:
    """A map such as `cells`, whose keys are ids written as strings."""
    return {
        int(name): each
        for name, each in child(message, key).items()
        if name.isdecimal() and len(name) < 10 and isinstance(each, dict)
    }
