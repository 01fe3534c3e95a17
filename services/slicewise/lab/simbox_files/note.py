"""A comment in ue.cfg that holds what the Simbox has no key for, such as the SLAs.

It holds nothing that the Simbox's keys say, so a file edited by hand reads as it will play.
"""

import json
from pathlib import Path
from typing import Literal

from pydantic import JsonValue

from slicewise.errors import InputError
from slicewise.files.documents import Strict, validate
from slicewise.files.text import read_text
from slicewise.lab.simbox_files.language.reading import MAX_BYTES
from slicewise.scenario.model import Scenario

_OPENING = "/* slicewise:"


class Note(Strict):
    version: Literal[1]
    scenario: Scenario
    """Without its UEs and its length."""
    channels: dict[int, dict[str, JsonValue]] = {}
    """By `ue_id`, the keys of a channel that only the emulator plays."""

    def as_comment(self) -> str:
        text = json.dumps(self.model_dump(mode="json", exclude_defaults=True), indent=2)
        return f"{_OPENING} " + text.replace("*/", r"*\/") + " */"


def read_note(path: Path) -> Note | None:
    _, opening, rest = read_text(path, MAX_BYTES).partition(_OPENING)
    if not opening:
        return None
    source = f"{path}, in the slicewise comment"
    try:
        document = json.loads(rest.partition("*/")[0])
    except (ValueError, RecursionError):
        raise InputError(f"{source}: not valid JSON. Fix the comment, or delete it.") from None
    return validate(Note, document, source)
