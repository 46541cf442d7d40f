"""A Maelstrom `txn-list-append` node. It keeps nothing itself.

Each state of a list is written once to `lww-kv`, under a new name. One key of the service that the argument names maps
each list to its current state, and a transaction commits by a compare-and-set of that key.
"""

from __future__ import annotations

import itertools
import json
import sys
from collections import deque
from typing import Any

ROOT_SERVICE = sys.argv[1]
TXN_CONFLICT = 30

Body = dict[str, Any]

name = ""
ids = itertools.count(1)
requests: deque[Body] = deque()


def send(dest: str, body: Body) -> None:
    print(json.dumps({"src": name, "dest": dest, "body": body}), flush=True)


def call(service: str, **request: Any) -> Body:
    """Waits for the answer, and puts aside the clients' requests that come meanwhile."""
    send(service, {**request, "msg_id": next(ids)})
    while (message := json.loads(sys.stdin.readline()))["src"] != service:
        requests.append(message)
    answer: Body = message["body"]
    return answer


def load(state: str | None) -> list[int]:
    while state is not None:
        # The write may not have reached the replica that answers.
        if (answer := call("lww-kv", type="read", key=state))["type"] == "read_ok":
            return list(answer["value"])
    return []


def transact(steps: list[list[Any]]) -> Body:
    before = call(ROOT_SERVICE, type="read", key="root").get("value", {})
    after, done = dict(before), []
    for function, key, element in steps:
        elements = load(after.get(str(key)))
        if function == "append":
            after[str(key)] = f"state-{call('lin-tso', type='ts')['ts']}"
            call("lww-kv", type="write", key=after[str(key)], value=[*elements, element])
        done.append([function, key, element if function == "append" else elements])
    if after != before:
        swap = {"from": before, "to": after, "create_if_not_exists": True}
        if call(ROOT_SERVICE, type="cas", key="root", **swap)["type"] != "cas_ok":
            return {"type": "error", "code": TXN_CONFLICT, "text": "the root has changed"}
    return {"type": "txn_ok", "txn": done}


while requests or (line := sys.stdin.readline()):
    message = requests.popleft() if requests else json.loads(line)
    request = message["body"]
    name = message["dest"]
    answer = {"type": "init_ok"} if request["type"] == "init" else transact(request["txn"])
    send(message["src"], {**answer, "in_reply_to": request["msg_id"]})
