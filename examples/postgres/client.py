"""Runs disorder's transactions on a table of lists in PostgreSQL.

Arguments: this client's node, and an isolation level such as "repeatable read". A transaction that appends goes to the
primary, n1, and any other to the client's own node. With a third argument, "lock", those that append take turns.
"""

from __future__ import annotations

import json
import sys
from functools import cache
from typing import Any

import pg8000.native
from pg8000.exceptions import DatabaseError, InterfaceError

OWN_NODE, LEVEL, *OPTIONS = sys.argv[1:]
PRIMARY = "n1"
NOT_SUPPORTED, UNAVAILABLE, UNKNOWN, TXN_CONFLICT = 10, 11, 13, 30
# A serialization failure, a deadlock, and a key that another transaction has just made.
ROLLED_BACK = {"40001", "40P01", "23505"}
READ = "SELECT elements FROM lists WHERE key = :key"
APPEND = (
    "INSERT INTO lists VALUES (:key, ARRAY[:element]) "
    "ON CONFLICT (key) DO UPDATE SET elements = lists.elements || excluded.elements"
)

Body = dict[str, Any]


@cache
def connection(node: str) -> Any:
    return pg8000.native.Connection("disorder", host=node, database="postgres", ssl_context=False)


def transact(steps: list[list[Any]]) -> Body:
    appends = any(function == "append" for function, _, _ in steps)
    try:
        database = connection(PRIMARY if appends else OWN_NODE)
    except (DatabaseError, InterfaceError) as error:
        return {"type": "error", "code": UNAVAILABLE, "text": str(error)}
    try:
        database.run(f"BEGIN ISOLATION LEVEL {LEVEL}")
        if appends and "lock" in OPTIONS:
            database.run("LOCK lists IN EXCLUSIVE MODE")
        done = []
        for function, key, element in steps:
            if function == "append":
                database.run(APPEND, key=key, element=str(element))
                done.append([function, key, element])
            else:
                rows = database.run(READ, key=key)
                done.append([function, key, rows[0][0] if rows else []])
        database.run("COMMIT")
    except DatabaseError as error:
        if error.args[0]["C"] not in ROLLED_BACK:
            raise
        database.run("ROLLBACK")
        return {"type": "error", "code": TXN_CONFLICT, "text": error.args[0]["M"]}
    return {"type": "txn_ok", "txn": done}


def answer(request: Body) -> Body:
    if request["type"] == "init":
        return {"type": "init_ok"}
    if request["type"] != "txn":
        return {"type": "error", "code": NOT_SUPPORTED, "text": 'this client needs load.model = "list"'}
    try:
        return transact(request["txn"])
    except (DatabaseError, InterfaceError, OSError) as error:
        # It may have committed. disorder replaces this process, and so its connections.
        return {"type": "error", "code": UNKNOWN, "text": str(error)}


for line in sys.stdin:
    message = json.loads(line)
    body = {**answer(message["body"]), "in_reply_to": message["body"]["msg_id"]}
    print(json.dumps({"src": message["dest"], "dest": message["src"], "body": body}), flush=True)
