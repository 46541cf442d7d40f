"""client.py ENDPOINT direct|leader: a client for JetStream's key-value store, in a bucket with three replicas."""

from __future__ import annotations

import asyncio
import json
import os
import sys
import uuid
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Any

import nats
from nats.js import JetStreamContext
from nats.js.api import ConsumerConfig, DeliverPolicy
from nats.js.errors import APIError, KeyNotFoundError
from nats.js.kv import KeyValue

BUCKET = "test"
STREAM, PREFIX = f"KV_{BUCKET}", f"$KV.{BUCKET}."
STREAM_NOT_FOUND = 10059
CREATED = Path(os.environ["DISORDER_DATA"], "bucket-created")
# Any replica may answer a direct get. Only the stream's leader answers the other kind.
DIRECT = sys.argv[2] == "direct"


async def connect(model: str | None) -> Callable[[dict[str, Any]], Awaitable[dict[str, Any]]]:
    # A library that reconnects may send what it had buffered. disorder replaces the process instead.
    connection = await nats.connect(sys.argv[1], allow_reconnect=False)
    jetstream = connection.jetstream(timeout=2)
    # Only a node's first client asks for the bucket. That needs a majority, and later ones must start without.
    if not CREATED.exists():
        await jetstream.create_key_value(bucket=BUCKET, replicas=3, direct=DIRECT)
        CREATED.touch()
    bucket = KeyValue(name=BUCKET, stream=STREAM, pre=PREFIX, js=jetstream, direct=DIRECT)
    return Watches(bucket, jetstream).perform if model == "watch" else partial(perform, bucket)


class Watches:
    """The `watch` model. A bucket keeps one value for each key and a watch would skip the others, so each write gets a key of
    its own, below the one that it was given."""

    def __init__(self, bucket: KeyValue, jetstream: JetStreamContext) -> None:
        self.bucket, self.jetstream = bucket, jetstream
        self.subscription: JetStreamContext.PushSubscription | None = None
        self.first = 0

    async def perform(self, request: dict[str, Any]) -> dict[str, Any]:
        if request["type"] == "write":
            key, value = f"{request['key']}.{uuid.uuid4().hex}", json.dumps(request["value"]).encode()
            return {"type": "write_ok", "revision": await self.bucket.put(key, value)}
        if request["type"] == "watch":
            await self.watch(request["keys"][0].rpartition(".")[0], request["from"])
            return {"type": "watch_ok"}
        if request["type"] == "poll":
            return await self.poll()
        return {"type": "error", "code": 10} if request["type"] == "delete" else await perform(self.bucket, request)

    async def watch(self, group: str, first: int) -> None:
        """As `KeyValue.watch` does, which takes no first revision."""
        old, self.subscription, self.first = self.subscription, None, first
        if old:
            await old.unsubscribe()
        self.subscription = await self.jetstream.subscribe(
            f"{PREFIX}{group}.>",
            stream=STREAM,
            ordered_consumer=True,
            deliver_policy=DeliverPolicy.BY_START_SEQUENCE,
            config=ConsumerConfig(opt_start_seq=first),
        )

    async def poll(self) -> dict[str, Any]:
        if not self.subscription:
            return {"type": "error", "code": 11, "text": "no watch"}
        events = []
        while self.subscription.pending_msgs:
            message = await self.subscription.next_msg()
            # NATS takes a first revision in the future for the present.
            if (revision := message.metadata.sequence.stream) >= self.first:
                events.append([revision, message.subject[len(PREFIX) :].rpartition(".")[0], json.loads(message.data)])
        return {"type": "poll_ok", "events": events}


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
    client = None
    # On a thread, so that the connection answers the server's pings meanwhile.
    while line := await asyncio.to_thread(sys.stdin.readline):
        message = json.loads(line)
        try:
            client = client or await connect(message["body"].get("model"))
            body = await client(message["body"])
        except (nats.errors.Error, OSError) as error:
            # A read has no effect, whatever became of it. A write may have been applied.
            is_certain = isinstance(error, APIError) and message["body"]["type"] in ("read", "leader", "watch", "poll")
            body = {"type": "error", "code": 11 if is_certain else 13, "text": str(error)}
        body["in_reply_to"] = message["body"]["msg_id"]
        print(json.dumps({"src": message["dest"], "dest": message["src"], "body": body}), flush=True)


asyncio.run(main())
