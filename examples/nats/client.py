"""client.py ENDPOINT direct|leader: a client for JetStream's key-value store, in a bucket with three replicas."""

from __future__ import annotations

import asyncio
import json
import sys
from typing import Any

import nats
from nats.js.errors import KeyNotFoundError
from nats.js.kv import KeyValue

BUCKET = "test"


async def open_bucket() -> KeyValue:
    # A library that reconnects may send what it had buffered. disorder replaces the process instead.
    connection = await nats.connect(sys.argv[1], allow_reconnect=False)
    jetstream = connection.jetstream(timeout=2)
    try:
        return await jetstream.key_value(BUCKET)
    except nats.js.errors.BucketNotFoundError:
        # With `direct`, any replica may answer a get. Without, only the stream's leader does.
        return await jetstream.create_key_value(bucket=BUCKET, replicas=3, direct=sys.argv[2] == "direct")


async def perform(bucket: KeyValue, request: dict[str, Any]) -> dict[str, Any]:
    if request["type"] == "read":
        try:
            return {"type": "read_ok", "value": json.loads((await bucket.get(request["key"])).value or b"")}
        except KeyNotFoundError:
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
            # With no responder, no server took the request. After any other error one may have.
            refused = isinstance(error, (nats.errors.NoRespondersError, nats.js.errors.NoStreamResponseError))
            body = {"type": "error", "code": 11 if refused else 13, "text": str(error)}
        body["in_reply_to"] = message["body"]["msg_id"]
        print(json.dumps({"src": message["dest"], "dest": message["src"], "body": body}), flush=True)


asyncio.run(main())
