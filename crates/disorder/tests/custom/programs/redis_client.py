"""redis_client.py ENDPOINT [MISTAKE [N]]: reads there, writes at n1, and makes the mistake at its Nth request."""

import json
import os
import socket
import subprocess
import sys
import time

own, primary = sys.argv[1], os.environ["DISORDER_ENDPOINTS"].split(",")[0]
mistake = sys.argv[2] if len(sys.argv) > 2 else ""
due = int(sys.argv[3]) if len(sys.argv) > 3 else 0
streams = {}
told = {}


class Refused(Exception):
    pass


def call(endpoint, *words):
    if endpoint not in streams:
        try:
            connection = socket.create_connection(endpoint.rsplit(":", 1), timeout=0.1)
        except OSError as error:
            raise Refused(error) from error
        connection.settimeout(None)
        streams[endpoint] = connection.makefile("rw", newline="")
        if "DISORDER_PASSWORD" in os.environ:
            print("logging in with", os.environ["DISORDER_PASSWORD"], file=sys.stderr)
            call(endpoint, "AUTH", os.environ["DISORDER_PASSWORD"])
    stream = streams[endpoint]
    stream.write(f"*{len(words)}\r\n" + "".join(f"${len(str(word))}\r\n{word}\r\n" for word in words))
    stream.flush()
    line = stream.readline().strip()
    if line[0] == "-":
        raise Refused(line)
    if line[0] == "*":
        return [stream.readline() and stream.readline().strip() for _ in range(int(line[1:]))]
    if line[0] != "$":
        return line[1:]
    return None if line == "$-1" else stream.read(int(line[1:]) + 2)[:-2]


def lock(request):
    key, owner = request["key"], str(request["owner"])
    if request["type"] == "release":
        script = "if redis.call('GET', KEYS[1]) == ARGV[1] then return redis.call('DEL', KEYS[1]) end"
        freed = call(primary, "EVAL", script, 1, key, owner)
        return {"type": "release_ok"} if freed else {"type": "error", "code": 22}
    lease = {"forever": 600_000, "brief": 1}.get(mistake, request["lease_ms"])
    script = "return redis.call('SET', KEYS[1], ARGV[1], 'NX', 'PX', ARGV[2]) and redis.call('INCR', 'token')"
    token = call(primary, "EVAL", script, 1, key, owner, lease)
    return {"type": "acquire_ok", "token": token} if token else {"type": "error", "code": 22}


def watch(request):
    """Every write goes to the end of one list, and its place there is its revision."""
    if request["type"] == "write":
        return {"type": "write_ok", "revision": call(primary, "RPUSH", "log", f"{request['key']}={request['value']}")}
    if request["type"] == "watch":
        told.update(keys=request["keys"], next=request["from"])
        return {"type": "watch_ok"}
    writes = [write.split("=") for write in call(own, "LRANGE", "log", told["next"] - 1, 40 if mistake == "deaf" else -1)]
    events = [[revision, *write] for revision, write in enumerate(writes, told["next"]) if write[0] in told["keys"]]
    told["next"] += len(writes) - (1 if mistake == "overlap" and writes else 0)
    return {"type": "poll_ok", "events": events}


def perform(request):
    kind, key = request["type"], request.get("key")
    if kind == "init":
        told.update(request)
    elif told.get("model") in ("lock", "watch") and kind != "leader":
        return lock(request) if told["model"] == "lock" else watch(request)
    if kind in ("read", "read_copy") and told.get("model") == "set":
        return {"type": f"{kind}_ok", "value": call(own, "SMEMBERS", key)}
    if kind in ("read", "read_copy"):
        value = call(own, "GET", key)
        return {"type": "error", "code": 20} if value is None else {"type": f"{kind}_ok", "value": value}
    if kind == "leader":
        return {"type": "leader_ok", "leader": "role:master" in call(own, "INFO", "replication")}
    if kind == "write":
        call(primary, "SET", key, request["value"])
    elif kind == "add" and "delta" in request:
        if mistake == "retry" and request["msg_id"] % 20 == 0:
            call(primary, "INCRBY", key, request["delta"])
        total = call(primary, "INCRBY", key, request["delta"])
        return {"type": "add_ok"} if mistake == "no-total" else {"type": "add_ok", "value": total}
    elif kind == "add":
        call(primary, "SADD", key, request["element"])
    elif kind == "delete" and mistake != "no-delete":
        call(primary, "DEL", key)
    elif kind != "init":
        return {"type": "error", "code": 10}
    return {"type": f"{kind}_ok"}


if mistake == "slow-start":
    time.sleep(1.5)
if mistake == "child":
    subprocess.Popen(["sleep", "600"])
for count, line in enumerate(sys.stdin, 1):
    message = json.loads(line)
    try:
        body = perform(message["body"])
    except Refused as error:
        body = {"type": "error", "code": 11, "text": str(error)}
    body["in_reply_to"] = message["body"]["msg_id"]

    now = mistake if count == due else ""
    if now:
        print("about to slip", file=sys.stderr)
    if now == "crash":
        raise RuntimeError("out of cheese")
    if now in ("hang", "slow-start"):
        time.sleep(600)
    if now == "late":
        time.sleep(0.5)
    if now == "chatter":
        print("connected to the store")
    if now == "wrong-id":
        body["in_reply_to"] -= 1
    if now == "wrong-type":
        body["type"] = "ok"
    if now == "wrong-value":
        body.update(type="read_ok", value="b'7'")
    while now == "flood":
        sys.stdout.write("x" * 65536)
    if now == "flood-errors":
        sys.stderr.write(("y" * 1023 + "\n") * 40_000)
    answer = json.dumps({"src": message["dest"], "dest": message["src"], "body": body})
    sys.stdout.write(answer if now == "no-newline" else (answer + "\n") * (2 if now == "twice" else 1))
    if mistake != "no-flush" or count < due:
        sys.stdout.flush()
