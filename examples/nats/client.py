"""client.py ENDPOINT direct|leader: a client for JetStream's key-value store, in a bucket with three replicas."""

from __future__ import annotations

import asyncio
import json
import os
import sys
from pathlib import Path
from typing import Any

import nats
from nats.js.errors import APIError, KeyNotFoundError
from nats.js.kv import KeyValue

BUCKET = "test"
STREAM_NOT_FOUND = 10059
CREATED = Path(os.environ["DISORDER_DATA"], "bucket-created")
# Any replica may answer a direct get. Only the stream's leader answers the other kind.
DIRECT = sys.argv[2] == "direct"


async def open_bucket() -> KeyValue:
    # A library that reconnects may send what it had buffered. disorder replaces the process instead.
    connection = await nats.connect(sys.argv[1], allow_reconnect=False)
    jetstream = connection.jetstream(timeout=2)
    # Only a node's first client asks for the bucket. That needs a majority, and later ones must start without.
    if not CREATED.exists():
        await jetstream.create_key_value(bucket=BUCKET, replicas=3, direct=DIRECT)
        CREATED.touch()
    return KeyValue(name=BUCKET, stream=f"KV_{BUCKET}", pre=f"$KV.{BUCKET}.", js=jetstream, direct=DIRECT)


async def perform(bucket: KeyValue, request: dict[str, Any]) -> dict[str, Any]:
    if request["type"] == "read":
        try:
            return {"type": "read_ok", "value": json.loads((await bucket.get(request["key"])).value or b"")}
        except KeyNotFoundError as error:
            # The library says this too when a server that is starting does not know the stream.
            if getattr(error.__context__, "err_code", None) == STREAM_NOT_FOUND:
                return {"type": "error", "code": 11, "text": "stream not found"}
            return {"type": "error", "code": 20}
    if request["type"] == "write":
        await bucket.put(request["key"], json.dumps(request["value"]).encode())
    elif request["type"] == "delete":
        await bucket.delete(request["key"])
    elif request["type"] == "leader":
        cluster = (await bucket.status()).stream_info.cluster
        return {"type": "leader_ok", "leader": cluster and cluster.leader}
    elif request["type"] != "init":
        return {"type": "error", "code": 10}
    return {"type": request["type"] + "_ok"}


async def main() -> None:
    bucket = None
    # On a thread, so that the connection answers the server's pings meanwhile.
    while line := await asyncio.to_thread(sys.stdin.readline):
        message = json.loads(line)
        try:
            bucket = bucket or await open_bucket()
            body = await perform(bucket, message["body"])
        except (nats.errors.Error, OSError) as error:
            # A read has no effect, whatever became of it. A write may have been applied.
            is_certain = isinstance(error, APIError) and message["body"]["type"] in ("read", "leader")
            body = {"type": "error", "code": 11 if is_certain else 13, "text": str(error)}
        body["in_reply_to"] = message["body"]["msg_id"]
        print(json.dumps({"src": message["dest"], "dest": message["src"], "body": body}), flush=True)


asyncio.run(main())
