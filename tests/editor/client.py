"""A small client of the Language Server Protocol, for one open file."""

import json
import os
import subprocess
from pathlib import Path

# The server is busy with a newer version of the file, and the request can be repeated.
CONTENT_MODIFIED, SERVER_CANCELLED = -32801, -32802


class Refused(Exception):
    """The server answered a request with an error."""


class Client:
    """Starts the server in `root`, opens `file` and waits until the project is loaded."""

    def __init__(self, program: str, root: Path, file: Path):
        self.uri = file.as_uri()
        self.text = file.read_text()
        self.cursor = 0
        self.requests = 0
        self.version = 0
        self.server = subprocess.Popen(
            [program], cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        self.request("initialize", {
            "processId": os.getpid(),
            "rootUri": root.as_uri(),
            "initializationOptions": {"checkOnSave": False, "cachePriming": {"enable": False}},
            "capabilities": {
                "general": {"positionEncodings": ["utf-32"]},
                "textDocument": {"diagnostic": {}},
                "experimental": {"serverStatusNotification": True},
            },
        })
        self.send({"method": "initialized", "params": {}})
        document = {"uri": self.uri, "languageId": "rust", "version": 0, "text": self.text}
        self.send({"method": "textDocument/didOpen", "params": {"textDocument": document}})
        while not self.is_loaded(self.receive()):
            pass

    @staticmethod
    def is_loaded(message: dict) -> bool:
        return message.get("method") == "experimental/serverStatus" and message["params"]["quiescent"]

    def close(self):
        self.server.kill()
        self.server.wait()

    def send(self, message: dict):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(f"Content-Length: {len(body)}\r\n\r\n".encode() + body)
        self.server.stdin.flush()

    def receive(self) -> dict:
        headers = {}
        while line := self.server.stdout.readline().strip():
            name, value = line.decode().split(": ")
            headers[name] = value
        if not headers:
            raise SystemExit("rust-analyzer has ended; is it installed?")
        message = json.loads(self.server.stdout.read(int(headers["Content-Length"])))
        if "method" in message and "id" in message:
            self.send({"id": message["id"], "result": None})
        return message

    def request(self, method: str, params: dict):
        while True:
            self.requests += 1
            self.send({"id": self.requests, "method": method, "params": params})
            reply = self.receive()
            while "method" in reply or reply["id"] != self.requests:
                reply = self.receive()
            if "error" not in reply:
                return reply.get("result")
            if reply["error"]["code"] not in (CONTENT_MODIFIED, SERVER_CANCELLED):
                raise Refused(reply["error"]["message"])

    def type(self, text: str):
        """Replaces the file's text. A `‸` in it is the cursor."""
        self.cursor = max(text.find("‸"), 0)
        self.text = text.replace("‸", "")
        self.version += 1
        self.send({"method": "textDocument/didChange", "params": {
            "textDocument": {"uri": self.uri, "version": self.version},
            "contentChanges": [{"text": self.text}],
        }})

    def ask(self, method: str, **params):
        """Sends a request about the cursor's place."""
        lines = self.text[:self.cursor].split("\n")
        position = {"line": len(lines) - 1, "character": len(lines[-1])}
        return self.request(method, {"textDocument": {"uri": self.uri}, "position": position, **params})

    def offset(self, position: dict) -> int:
        lines = self.text.split("\n")[:position["line"]]
        return sum(len(line) + 1 for line in lines) + position["character"]

    def completions(self) -> set[str]:
        reply = self.ask("textDocument/completion") or {"items": []}
        return {item.get("filterText", item["label"]) for item in reply["items"]}

    def hover(self) -> str:
        reply = self.ask("textDocument/hover")
        return reply["contents"]["value"] if reply else ""

    def problems(self) -> list[str]:
        """The file's errors and warnings, each with its line."""
        items = self.ask("textDocument/diagnostic")["items"]
        return [f"{item['range']['start']['line'] + 1}: {item['message']}" for item in items if item["severity"] <= 2]

    def renamed(self, name: str) -> str | None:
        """The file's text after a rename at the cursor, or `None` if that is refused."""
        try:
            reply = self.ask("textDocument/rename", newName=name)
        except Refused:
            return None
        edits = [edit for change in reply.get("documentChanges", []) for edit in change["edits"]]
        edits += reply.get("changes", {}).get(self.uri, [])
        text = self.text
        for edit in sorted(edits, key=lambda edit: self.offset(edit["range"]["start"]), reverse=True):
            start, end = self.offset(edit["range"]["start"]), self.offset(edit["range"]["end"])
            text = text[:start] + edit["newText"] + text[end:]
        return text

    def runnables(self) -> list[str]:
        reply = self.request("experimental/runnables", {"textDocument": {"uri": self.uri}})
        return [runnable["label"] for runnable in reply]
