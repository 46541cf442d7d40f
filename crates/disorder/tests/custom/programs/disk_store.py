"""One node for the starter's client. It replaces its one file at each change, and has the bug that $BUG names."""

import json
import os
import socketserver
import threading
import zlib

BUG, MAGIC = os.environ["BUG"], b"\0kv\n"
lock = threading.Lock()


def load():
    data = b""
    if os.path.exists("state"):
        with open("state", "rb") as file:
            data = file.read()
    *lines, checksum = data.split(b"\n")
    if data and BUG != "no_checksum" and checksum != b"%d" % zlib.crc32(b"\n".join(lines)):
        raise SystemExit("the checksum is wrong")
    return dict(json.loads(line) for line in lines[1:])


def sync(descriptor):
    try:
        os.fsync(descriptor)
    except OSError:
        if BUG != "ignores_sync_error":
            os._exit(1)


def save():
    body = MAGIC + b"\n".join(json.dumps(pair).encode() for pair in values.items())
    with open("next", "wb", buffering=0) as file:
        file.write(body + b"\n%d" % zlib.crc32(body))
        if BUG != "renames_before_sync":
            sync(file.fileno())
        os.rename("next", "state")
        if BUG == "renames_before_sync":
            sync(file.fileno())
    if BUG != "no_folder_sync":
        sync(folder)


def serve(kind, key, operands):
    if kind == "read":
        return ["ok", values.get(key)]
    if kind == "cas" and BUG == "forgets_cas" and has_restarted:
        return ["refused", "what is cas?"]
    if kind == "cas" and values.get(key) != operands[0]:
        return ["differs", None]
    values[key] = operands[-1]
    save()
    return ["ok", None]


class Handler(socketserver.StreamRequestHandler):
    def handle(self):
        for line in self.rfile:
            kind, key, *operands = json.loads(line)
            with lock:
                answer = serve(kind, key, operands)
            self.wfile.write(json.dumps(answer).encode() + b"\n")


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    request_queue_size = 128


folder, values = os.open(".", os.O_RDONLY), load()
has_restarted = bool(values)
print(f"loaded {len(values)} keys", flush=True)
Server(("", 7000), Handler).serve_forever()
