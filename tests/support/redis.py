"""A real server: the embedded Valkey, or the program that REDIS_SERVER names."""

import os
import shutil
import subprocess

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from slicewise.bus.embedded import server_command
from slicewise.runtime.ports import free_port
from tests.support.waiting import eventually


class RedisServer:
    def __init__(self, data_dir):
        self.data_dir = data_dir
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = Redis.from_url(self.url, protocol=2, retry=Retry(NoBackoff(), 0))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.client.close()
        self.kill()

    def start(self, empty=False):
        if empty:
            shutil.rmtree(self.data_dir)
        self.data_dir.mkdir(parents=True, exist_ok=True)
        program, *options = server_command(self.port, self.data_dir)
        options += ["--appendfsync", "no"]  # or a busy disk stalls it; a kill still loses nothing
        self.process = subprocess.Popen(
            [os.environ.get("REDIS_SERVER", program), *options], stdout=subprocess.DEVNULL
        )
        eventually(self._answers)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _answers(self):
        try:
            return self.client.ping()
        except RedisError:
            return False
