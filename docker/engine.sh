#!/usr/bin/env bash
# engine.sh CACHE GROUP: runs a private Docker engine until standard input closes.
#
# Prints the path of the engine's socket, which GROUP may use, once it answers. This is the first
# process of new network, mount and PID namespaces, so the kernel removes every bridge, mount and
# process of the engine when it ends.
set -euo pipefail

cache=$1
group=$2

# An engine needs its data folder to itself. Taking the first free one lets several run at once,
# while a run that is alone finds the images of the last.
for ((slot = 0; ; slot++)); do
    home=$cache/engines/$slot
    mkdir -p "$home"
    exec {lock}>"$home/lock"
    flock --nonblock "$lock" && break
    exec {lock}>&-
done

# Not in the cache, whose path may be too long for a socket.
sockets=$(mktemp -d /tmp/disorder-engine.XXXXXX)
chmod 755 "$sockets"
cgroup=$(basename "$sockets")
export DOCKER_HOST="unix://$sockets/docker.sock"
unset DOCKER_CONTEXT DOCKER_TLS_VERIFY DOCKER_CERT_PATH

remove_all_but_images() {
    docker ps --all --quiet | xargs --no-run-if-empty docker rm --force --volumes
    docker network prune --force
    docker volume ls --quiet | xargs --no-run-if-empty docker volume rm --force
} >>"$home/engine.log" 2>&1

stop() {
    set +e
    remove_all_but_images
    kill "$daemon" 2>/dev/null
    wait "$daemon"
    rm -rf "$sockets"
    rmdir /sys/fs/cgroup/"$cgroup" /sys/fs/cgroup/*/"$cgroup" 2>/dev/null
}

ip link set lo up
# Hides the sockets of any engine on the host, and keeps ours from being left there.
mount -t tmpfs tmpfs /run
echo '{}' >/run/daemon.json

dockerd --config-file /run/daemon.json --data-root "$home/data" --host "$DOCKER_HOST" \
    --group "$group" --iptables=false --bridge=none \
    --exec-opt native.cgroupdriver=cgroupfs --cgroup-parent "/$cgroup" \
    </dev/null >"$home/engine.log" 2>&1 &
daemon=$!
trap stop EXIT
trap 'exit 1' TERM PIPE

until docker version >/dev/null 2>&1; do
    if ! kill -0 "$daemon" 2>/dev/null || ((SECONDS > 120)); then
        tail -n 15 "$home/engine.log" >&2
        exit 1
    fi
    sleep 0.2
done

# The machine may have gone down during the last run.
remove_all_but_images
echo "$sockets/docker.sock"
read -r _ || true
