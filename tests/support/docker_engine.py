"""As much of Docker's Engine API as the launcher needs, on a socket of our own. It runs nothing."""

import json
import re
import secrets
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingUnixStreamServer
from tempfile import TemporaryDirectory
from threading import Thread
from urllib.parse import parse_qsl, unquote, urlsplit


@dataclass
class Container:
    id: str
    spec: dict
    state: str


class MockEngine:
    def __init__(self, image="slicewise:test"):
        self.images = {image: "sha256:1"}
        self.containers = {}  # by name
        self.acts = []  # (verb, container name)
        self._folder = TemporaryDirectory()  # pytest's are too long for a socket's address
        self.socket = Path(self._folder.name, "engine.sock")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._folder.cleanup()

    def start(self):
        self._server = ThreadingUnixStreamServer(str(self.socket), _Handler)
        self._server.engine = self
        Thread(target=self._server.serve_forever, args=(0.01,)).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()
        self.socket.unlink(missing_ok=True)

    def add(self, name, spec, state="running"):
        self.containers[name] = Container(secrets.token_hex(32), spec, state)
        return self.containers[name]

    def running(self):
        return {name for name, each in self.containers.copy().items() if each.state == "running"}

    def answer(self, method, path, query, body):
        match method, path.split("/"):
            case "GET", ["version"]:
                return 200, {"ApiVersion": "1.47"}
            case "GET", ["images", name, "json"] if name in self.images:
                return 200, {"Id": self.images[name]}
            case "GET", ["images", name, "json"]:
                return 404, {"message": f"No such image: {name}"}
            case "GET", ["containers", "json"]:
                return 200, self._listed(query)
            case "POST", ["containers", "create"] if query["name"] in self.containers:
                return 409, {"message": f"The container name {query['name']} is already in use"}
            case "POST", ["containers", "create"]:
                self.acts.append(("create", query["name"]))
                return 201, {"Id": self.add(query["name"], body, "created").id}
            case "POST", ["containers", container_id, "start" | "stop" as verb]:
                return self._act(verb, container_id)
            case "DELETE", ["containers", container_id]:
                return self._act("remove", container_id)
        return 501, {"message": f"the mock has no {method} {path}"}

    def _listed(self, query):
        wanted = json.loads(query.get("filters", "{}")).get("label", [])
        return [
            {"Id": each.id, "Labels": each.spec["Labels"], "State": each.state}
            for each in self.containers.copy().values()
            if (query["all"] == "1" or each.state == "running")
            and set(wanted) <= {"=".join(label) for label in each.spec["Labels"].items()}
        ]

    def _act(self, verb, container_id):
        for name, each in self.containers.copy().items():
            if each.id == container_id:
                self.acts.append((verb, name))
                each.state = "running" if verb == "start" else "exited"
                if verb == "remove":
                    del self.containers[name]
                return 204, None
        return 404, {"message": f"No such container: {container_id}"}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, reply = self.server.engine.answer(
            self.command,
            re.sub(r"^(/v[0-9.]+)?/", "", unquote(url.path)),
            dict(parse_qsl(url.query)),
            json.loads(sent or "null"),
        )
        self.send_response_only(status)
        self.send_header("Connection", "close")
        self.end_headers()
        if reply is not None:
            self.wfile.write(json.dumps(reply).encode())

    do_POST = do_DELETE = do_GET  # noqa: N815
