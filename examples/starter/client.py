"""A client for store.py. To test your own store, change `perform`.

disorder writes one request a line to standard input, and waits for one answer a line on standard output.
Print anything else to standard error, which goes into the run's logs.
"""

from __future__ import annotations

import json
import socket
import sys
from typing import Any

# It needs no timeout: disorder has its own, and then replaces this process.
connection = socket.socket()
stream = connection.makefile("rw")


def perform(request: dict[str, Any]) -> dict[str, Any]:
    """Sends the request exactly once. A second try could land after a newer write, and the store would be blamed."""
    kind = request["type"]
    if kind == "init":
        # Connect here, where it is no part of an operation's time. After an error disorder tries again.
        connection.connect((sys.argv[1], int(sys.argv[2])))
        return {"type": "init_ok"}
    if kind == "leader":
        return {"type": "leader_ok", "leader": "n1"}

    # The others are read, read_copy and delete (key), write (key, value) and cas (key, from, to).
    words = [request[field] for field in ("type", "key", "value", "from", "to") if field in request]
    print(json.dumps(words), file=stream, flush=True)
    status, value = json.loads(stream.readline())
    if status == "ok":
        return {"type": f"{kind}_ok", "value": value}  # A read's value is null if the key is not set.
    if status == "differs":
        return {"type": "error", "code": 22, "text": "the key holds another value"}
    if status == "refused":
        # Code 11 promises that the request did not take effect, and never will. A timeout is no such case.
        return {"type": "error", "code": 11, "text": value}
    # Code 13 leaves the outcome open. When in doubt, this is the answer.
    return {"type": "error", "code": 13, "text": value}


for line in sys.stdin:
    message = json.loads(line)
    try:
        body = perform(message["body"])
    except (OSError, ValueError) as error:
        body = {"type": "error", "code": 13, "text": repr(error)}
    body["in_reply_to"] = message["body"]["msg_id"]
    print(json.dumps({"src": message["dest"], "dest": message["src"], "body": body}), flush=True)
