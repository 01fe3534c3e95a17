"""The frames of the remote API. No socket is in sight.

The server speaks first, with `ready` or a password challenge. After that a reply belongs to the
request whose `message_id` it echoes, in whatever order it comes.
"""

import hashlib
import hmac
import json
from typing import Any

Message = dict[str, Any]

ORIGIN = "slicewise"  # any value will do, but without one the upgrade is refused
_MAX_QUOTED_CHARACTERS = 200


def encode(message: str, message_id: int, parameters: Message) -> str:
    return json.dumps({"message": message, "message_id": message_id, **parameters})


def decode(frame: str | bytes) -> Message | None:
    """The message in a frame, or None if it holds no JSON object."""
    try:
        message = json.loads(frame)
    except (ValueError, RecursionError):
        return None
    return message if isinstance(message, dict) else None


def answered_id(message: Message) -> str | None:
    """The id of the request that a message settles. Events and interim notices settle none."""
    if "notification" in message or "message_id" not in message:
        return None
    return str(message["message_id"])


def error_of(message: Message) -> str | None:
    """The server's complaint, cut short and quoted so that it is safe to log."""
    if "error" not in message:
        return None
    return repr(str(message["error"])[:_MAX_QUOTED_CHARACTERS])


def is_ready(greeting: Message) -> bool:
    """No `ready` frame follows a good password: the answer to it says `ready: true`."""
    return greeting.get("message") == "ready" or greeting.get("ready") is True


def answer_challenge(challenge: Message, password: str) -> str:
    key = f"{challenge.get('type')}:{password}:{challenge.get('name')}"
    data = str(challenge.get("challenge"))
    digest = hmac.new(key.encode(errors="replace"), data.encode(errors="replace"), hashlib.sha256)
    return json.dumps({"message": "authenticate", "res": digest.hexdigest()})
