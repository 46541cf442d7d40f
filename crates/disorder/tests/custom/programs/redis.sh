#!/bin/sh
# A wrapper around Redis, in which n1 is the primary. It leaves a process in a session of its own.
setsid sleep 600 &
primary=${DISORDER_ADDRESSES%%,*}
[ "$DISORDER_NAME" = n1 ] || set -- --replicaof "$primary" 6379 "$@"
redis-server --dir "$DISORDER_DATA" --protected-mode no --repl-diskless-sync no "$@"
