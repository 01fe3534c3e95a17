"""Fills the volumes that the other containers start from: prepare.py LAB CONFIG SECRETS GRAFANA.

The containers run as different users, so every file is readable by all. What keeps a secret from
a container is that it does not mount the volume.
"""

import secrets
import sys
from pathlib import Path

_LARGEST_BYTES = 4 << 20  # the limit of a configuration file; a lab's logs are left where they are


def copy_configuration(lab: Path, config: Path) -> None:
    if not (lab / "slicewise.yaml").is_file():
        sys.exit("The folder that LAB names holds no slicewise.yaml. Put the configuration there.")
    files = {
        path.name: path
        for path in lab.iterdir()
        if path.is_file() and path.stat().st_size <= _LARGEST_BYTES
    }
    for name, path in files.items():
        write(config / name, path.read_bytes())
    for path in config.iterdir():
        if path.name not in files:
            path.unlink()


def lasting_secret(path: Path) -> str:
    """The secret in `path`, which is made on first use."""
    if not path.exists():
        write(path, f"{secrets.token_hex(16)}\n".encode())
    return path.read_text().strip()


def write(path: Path, content: bytes) -> None:
    """All at once, since this also runs while the services do."""
    draft = path.with_name(f".{path.name}.draft")
    draft.write_bytes(content)
    draft.chmod(0o644)
    draft.replace(path)


def main(lab: Path, config: Path, shared: Path, grafana: Path) -> None:
    copy_configuration(lab, config)
    lasting_secret(shared / "api-token")
    lasting_secret(grafana / "admin-password")
    password = lasting_secret(shared / "redis-password")
    write(shared / "redis.conf", f"requirepass {password}\n".encode())
    write(shared / "redis-url", f"redis://:{password}@redis:6379/0\n".encode())


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
