"""Free ports on loopback, for processes that must know each other's before they start."""

import random
from contextlib import suppress

from slicewise.errors import SlicewiseError
from slicewise.runtime.http import listen

# Below the ports that the kernel gives to outgoing connections, one of which could otherwise
# take a service's port while it starts or restarts.
_CANDIDATES = range(15_000, 32_000)
_handed_out: set[int] = set()


def free_port() -> int:
    for port in random.SystemRandom().sample(_CANDIDATES, 200):
        if port not in _handed_out:
            with suppress(SlicewiseError), listen("127.0.0.1", port):
                _handed_out.add(port)
                return port
    raise SlicewiseError("found no free port on loopback.")
