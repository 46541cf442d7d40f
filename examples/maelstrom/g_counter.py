"""A Maelstrom `g-counter` node. It counts its own adds, and sends all the counts that it knows to the others now and then."""

from __future__ import annotations

import json
import sys
import threading
import time
from collections import Counter
from typing import Any

GOSSIP_EVERY = 0.05

lock = threading.Lock()
counts: Counter[str] = Counter()


def send(src: str, dest: str, body: dict[str, Any]) -> None:
    print(json.dumps({"src": src, "dest": dest, "body": body}), flush=True)


def gossip(name: str, nodes: list[str]) -> None:
    while True:
        time.sleep(GOSSIP_EVERY)
        with lock:
            for node in set(nodes) - {name}:
                send(name, node, {"type": "gossip", "counts": counts})


for line in sys.stdin:
    message = json.loads(line)
    request = message["body"]
    with lock:
        if request["type"] == "gossip":
            counts |= Counter(request["counts"])
            continue
        answer = {"type": request["type"] + "_ok", "in_reply_to": request["msg_id"]}
        if request["type"] == "init":
            threading.Thread(target=gossip, args=(request["node_id"], request["node_ids"]), daemon=True).start()
        elif request["type"] == "add":
            counts[message["dest"]] += request["delta"]
        else:
            answer["value"] = sum(counts.values())
        send(message["dest"], message["src"], answer)
