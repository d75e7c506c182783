#!/usr/bin/env python3
"""Times the language server on a model, as a client sees it: benches/editor.py BINARY MODEL...

Each request is timed right after a keystroke, so the time includes parsing and checking the whole model anew.
"""

import argparse
import json
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Callable

Json = dict[str, Any]
REQUESTS = ["hover", "definition", "references", "completion", "documentSymbol"]


class Client:
    def __init__(self, binary: str, path: Path) -> None:
        self.server = subprocess.Popen([binary, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.uri = path.resolve().as_uri()
        self.count = 0
        self.ask("initialize", {"capabilities": {}})
        document = {"uri": self.uri, "version": 0, "languageId": "rebeca", "text": ""}
        self.send({"method": "textDocument/didOpen", "params": {"textDocument": document}})

    def send(self, message: Json) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def wait(self, is_wanted: Callable[[Json], bool]) -> Json:
        assert self.server.stdout
        while True:
            length = int(self.server.stdout.readline().split(b":")[1])
            self.server.stdout.readline()
            if is_wanted(message := json.loads(self.server.stdout.read(length))):
                return message

    def ask(self, method: str, params: Json) -> Any:
        self.count += 1
        self.send({"id": self.count, "method": method, "params": params})
        return self.wait(lambda message: message.get("id") == self.count)["result"]

    def change(self, text: str) -> None:
        self.count += 1
        params = {"textDocument": {"uri": self.uri, "version": self.count}, "contentChanges": [{"text": text}]}
        self.send({"method": "textDocument/didChange", "params": params})

    def diagnostics(self) -> list[Json]:
        """Those of the last change."""
        published = self.wait(lambda message: message.get("params", {}).get("version") == self.count)
        return list(published["params"]["diagnostics"])

    def at(self, request: str, position: Json) -> Any:
        params = {"textDocument": {"uri": self.uri}, "position": position, "context": {"includeDeclaration": True}}
        return self.ask(f"textDocument/{request}", params)

    def close(self) -> None:
        self.server.communicate()


def position(text: str, offset: int) -> Json:
    lines = text[:offset].split("\n")
    return {"line": len(lines) - 1, "character": len(lines[-1].encode("utf-16-le")) // 2}


def measure(binary: str, path: Path, places: int) -> dict[str, list[float]]:
    text = path.read_text(errors="replace")
    statements = [match.start(1) for match in re.finditer(r"^\s*(\w+)\s*[.=].*;", text, re.MULTILINE)]
    if not statements:
        sys.exit(f"{path} has no line that assigns or sends")
    client = Client(binary, path)
    seconds: dict[str, list[float]] = {name: [] for name in ["diagnostics", *REQUESTS]}
    for turn in range(places):
        offset = statements[turn * len(statements) // places]
        cursor = position(text, offset)
        # Every other text has a syntax error, as while typing.
        typed = text if turn % 2 else text.replace(";", "; if (", 1) + "\nreactiveclass Unfinished {"
        for number, (name, times) in enumerate(seconds.items()):
            start = time.perf_counter()
            client.change(f"{typed}\n// {turn} {number}")
            client.diagnostics() if name == "diagnostics" else client.at(name, cursor)
            times.append(time.perf_counter() - start)
            # The diagnostics of this keystroke must not count for the next.
            time.sleep(2 * times[-1])
    client.close()
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--places", type=int, default=100, help="how many places in each model are tried")
    arguments = parser.parse_args()
    for path in arguments.models:
        print(f"{path.name}, {len(path.read_bytes().splitlines())} lines\n\n| Answer | Median | Worst |\n|---|---|---|")
        for name, times in measure(arguments.binary, path, arguments.places).items():
            print(f"| {name} | {statistics.median(times) * 1000:.1f} ms | {max(times) * 1000:.1f} ms |")
        print()


if __name__ == "__main__":
    main()
