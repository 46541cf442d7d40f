"""A Maelstrom `lin-kv` node without compare-and-set: the quorum register of Attiya, Bar-Noy and Dolev.

Each value has a version. An operation asks a majority for the newest, and then makes a majority hold its result.
With the argument `local`, a read skips both and returns this node's copy.
"""

from __future__ import annotations

import itertools
import json
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

Body = dict[str, Any]

lock = threading.Lock()
ids = itertools.count(1)
name = ""
nodes: list[str] = []
copies: dict[int, list[Any]] = {}  # For each key, [version, value].
unanswered: dict[int, tuple[str, Body, Callable[[Body], None]]] = {}


def send(dest: str, body: Body) -> None:
    print(json.dumps({"src": name, "dest": dest, "body": body}), flush=True)


def ask_majority(body: Body, then: Callable[[list[Body]], None]) -> None:
    answers: list[Body] = []

    def count(answer: Body) -> None:
        answers.append(answer)
        if len(answers) == len(nodes) // 2 + 1:
            then(answers)

    for node in nodes:
        request = {**body, "msg_id": next(ids)}
        unanswered[request["msg_id"]] = (node, request, count)
        send(node, request)


def resend() -> None:
    """Unlike a client's write, these may be sent twice: an old version never replaces a newer one."""
    while True:
        time.sleep(0.2)
        with lock:
            for node, request, _ in unanswered.values():
                send(node, request)


def handle(src: str, request: Body) -> None:
    global name, nodes
    kind, key = request["type"], request.get("key", 0)
    own = copies.get(key, [[0, "", 0], None])

    def reply(**fields: Any) -> None:
        send(src, {"type": f"{kind}_ok", "in_reply_to": request["msg_id"], **fields})

    def finish(value: Any) -> None:
        if value is None:
            reply(type="error", code=20)
        else:
            reply(value=value)

    def spread(answers: list[Body]) -> None:
        copy = max((answer["copy"] for answer in answers), key=lambda copy: copy[0])
        if kind == "write":
            copy = [[copy[0][0] + 1, name, next(ids)], request["value"]]
        ask_majority({"type": "hold", "key": key, "copy": copy}, lambda _: finish(copy[1]))

    if kind == "init":
        name, nodes = request["node_id"], request["node_ids"]
        reply()
    elif kind == "newest":
        reply(copy=own)
    elif kind == "hold":
        copies[key] = max(own, request["copy"], key=lambda copy: copy[0])
        reply()
    elif kind == "read" and "local" in sys.argv:
        finish(own[1])
    elif kind in ("read", "write"):
        ask_majority({"type": "newest", "key": key}, spread)
    else:
        reply(type="error", code=10)


threading.Thread(target=resend, daemon=True).start()
for line in sys.stdin:
    message = json.loads(line)
    with lock:
        if "in_reply_to" not in message["body"]:
            handle(message["src"], message["body"])
        elif waiting := unanswered.pop(message["body"]["in_reply_to"], None):
            waiting[2](message["body"])
