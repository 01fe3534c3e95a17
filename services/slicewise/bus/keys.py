"""Every Redis key. These names are part of the stored format."""

from typing import Literal

A1_TOLD = "slicewise:a1:told"
DEFINITIONS = "slicewise:definitions"
REPLICAS = "slicewise:replicas"
RUN_KIND = "slicewise:run-kind"


def reports(slice_name: str) -> str:
    return f"slicewise:reports:{slice_name}"


def history(slice_name: str) -> str:
    return f"slicewise:history:{slice_name}"


def checkpoint(slice_name: str) -> str:
    return f"slicewise:checkpoint:{slice_name}"


def demands(site: str) -> str:
    return f"slicewise:demands:{site}"


def grants(site: str) -> str:
    return f"slicewise:grants:{site}"


def pulses(site: str) -> str:
    """A channel, and no key: a pulse that nobody hears is gone."""
    return f"slicewise:pulses:{site}"


def releases(site: str) -> str:
    return f"slicewise:releases:{site}"


def clock(site: str) -> str:
    return f"slicewise:clock:{site}"


def ledger(site: str) -> str:
    return f"slicewise:ledger:{site}"


def lease(role: Literal["collector", "bde", "nsm", "a1"], name: str) -> str:
    return f"slicewise:lease:{role}:{name}"


def replicas_of(role: str, group: str) -> str:
    return f"{REPLICAS}:{role}:{group}"


def kept(key: str, digest: str) -> str:
    """Where a value of `key` goes when it cannot be used, and must not be lost."""
    return f"{key}:kept:{digest}"
