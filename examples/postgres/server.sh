#!/bin/sh
# Runs one PostgreSQL node in its data folder: n1 is the primary, and the others are its standbys.
# Any arguments go to postgres.
set -eu

# PostgreSQL refuses to run as root. In a user namespace of its own it is somebody else, with the same files.
if [ "$(id -u)" = 0 ]; then
    exec unshare --user --map-user=65534 --map-group=65534 "$0" "$@"
fi

# Debian keeps the server's programs off the PATH.
for folder in /usr/lib/postgresql/*/bin; do
    PATH=$PATH:$folder
done

if [ ! -e ready ]; then
    rm -rf db
    if [ "$DISORDER_NUMBER" = 1 ]; then
        initdb --auth=trust --username=disorder --locale=C db
        printf 'host %s disorder all trust\n' all replication >>db/pg_hba.conf
        echo 'CREATE TABLE lists (key text PRIMARY KEY, elements text[] NOT NULL)' | postgres --single -D db postgres
    else
        until pg_basebackup --checkpoint=fast --write-recovery-conf -h n1 -U disorder -D db; do
            sleep 0.2
        done
    fi
    touch ready
fi

# After a kill, the process id in this file may be another's. Deadlocks are found well within the load's timeout.
rm -f db/postmaster.pid
exec postgres -D db -h '*' -p "$DISORDER_PORT" -k '' -c deadlock_timeout=10ms -c log_min_messages=log \
    -c shared_buffers=16MB -c dynamic_shared_memory_type=mmap -c wal_keep_size=256MB "$@"
