"""A tiny replicated store to practise on: `store.py NAME PORT`.

n1 leads. It takes every change and keeps a log of them, which the others copy. With READS=local a node answers
reads from its own copy, which may be behind; with READS=leader it passes them on to n1, as it does changes.

A request is a JSON list on one line, such as ["write", "k1", 7], and so is its answer: [STATUS, VALUE].
"""

from __future__ import annotations

import json
import os
import socket
import socketserver
import sys
import threading
import time
from typing import Any

LEADER, NAME, PORT = "n1", sys.argv[1], int(sys.argv[2])
LOCAL_REQUESTS = {"read_copy", "read"} if os.environ.get("READS") == "local" else {"read_copy"}

lock = threading.Lock()
log: list[list[Any]] = []
values: dict[str, Any] = {}


def apply(key: str, value: Any) -> None:
    log.append([key, value])
    values[key] = value


def serve(kind: str, key: Any, *operands: Any) -> list[Any]:
    if kind == "log":
        return ["ok", log[key:]]
    if kind in ("read", "read_copy"):
        return ["ok", values.get(key)]
    if kind == "cas" and values.get(key) != operands[0]:
        return ["differs", None]
    value = None if kind == "delete" else operands[-1]
    with open("log", "a") as disk:
        print(json.dumps([key, value]), file=disk)
    apply(key, value)
    return ["ok", None]


def ask_leader(request: list[Any]) -> list[Any]:
    try:
        leader = socket.create_connection((LEADER, PORT), timeout=0.5)
    except OSError:
        return ["refused", "cannot reach the leader"]
    try:
        with leader, leader.makefile("rw") as stream:
            print(json.dumps(request), file=stream, flush=True)
            return list(json.loads(stream.readline()))
    except (OSError, ValueError):
        return ["unknown", "the leader did not answer"]


def follow() -> None:
    while True:
        status, changes = ask_leader(["log", len(log)])
        with lock:
            for key, value in changes if status == "ok" else []:
                apply(key, value)
        time.sleep(0.02)


class Handler(socketserver.StreamRequestHandler):
    def handle(self) -> None:
        for line in self.rfile:
            request = json.loads(line)
            if NAME == LEADER or request[0] in LOCAL_REQUESTS:
                with lock:
                    answer = serve(*request)
            else:
                answer = ask_leader(request)
            self.wfile.write(json.dumps(answer).encode() + b"\n")


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    request_queue_size = 128


if NAME != LEADER:
    threading.Thread(target=follow, daemon=True).start()
elif os.path.exists("log"):
    with open("log") as saved:
        for change in saved:
            apply(*json.loads(change))
Server(("", PORT), Handler).serve_forever()
