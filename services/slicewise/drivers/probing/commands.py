"""The only two commands that Slicewise runs on a testbed. Over SSH they go through `shlex.join`.

Each runs in a session of its own, without a terminal, until we close that session. No process is
ever looked up or signalled on the testbed: a command whose reader is gone dies of SIGPIPE. That
also holds after a `kill -9` of the collector.
"""

from ipaddress import IPv4Address, IPv6Address

Address = IPv4Address | IPv6Address

PROBE_BYTES = 200
_UNTRANSLATED = ("env", "LC_ALL=C")


def ping_command(address: Address, interval_s: float) -> list[str]:
    """`env LC_ALL=C ping -n -D -O -i 0.02 -s 200 ADDRESS`

    With -O, ping writes a line for every probe, answered or not, so SIGPIPE is never far off.
    """
    options = ["-n", "-D", "-O", "-i", f"{interval_s:g}", "-s", str(PROBE_BYTES)]
    return [*_UNTRANSLATED, "ping", *options, str(address)]


def follow_command(path: str) -> list[str]:
    """`env LC_ALL=C tail -n 0 -F -- /tmp/enb0.log`: new lines, across rotation and truncation."""
    return [*_UNTRANSLATED, "tail", "-n", "0", "-F", "--", path]
