#!/usr/bin/env bash
# Puts the NATS server and its Python library into ./build. It needs Python, and Go 1.25 or one that can fetch it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

server=2.12.15
library=2.17.0
[[ ! -e build/ready-$server-$library ]] || exit 0

echo "Building nats-server $server and installing nats-py $library into $PWD/build" >&2
rm -rf build
python3 -m venv build/venv
build/venv/bin/pip install --quiet --disable-pip-version-check "nats-py==$library"
GOBIN=$PWD/build go install "github.com/nats-io/nats-server/v2@v$server"
touch "build/ready-$server-$library"
