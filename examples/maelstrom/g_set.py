"""A Maelstrom `g-set` node. It takes every add at once, and sends its whole set to the others now and then."""

from __future__ import annotations

import json
import sys
import threading
import time
from typing import Any

GOSSIP_EVERY = 0.05

lock = threading.Lock()
elements: set[int] = set()


def send(src: str, dest: str, body: dict[str, Any]) -> None:
    print(json.dumps({"src": src, "dest": dest, "body": body}), flush=True)


def gossip(name: str, nodes: list[str]) -> None:
    while True:
        time.sleep(GOSSIP_EVERY)
        with lock:
            for node in set(nodes) - {name}:
                send(name, node, {"type": "gossip", "elements": list(elements)})


for line in sys.stdin:
    message = json.loads(line)
    request = message["body"]
    with lock:
        if request["type"] == "gossip":
            elements.update(request["elements"])
            continue
        answer = {"type": request["type"] + "_ok", "in_reply_to": request["msg_id"]}
        if request["type"] == "init":
            threading.Thread(target=gossip, args=(request["node_id"], request["node_ids"]), daemon=True).start()
        elif request["type"] == "add":
            elements.add(request["element"])
        else:
            answer["value"] = list(elements)
        send(message["dest"], message["src"], answer)
