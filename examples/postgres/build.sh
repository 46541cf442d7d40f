#!/usr/bin/env bash
# Puts a Python library for PostgreSQL into ./build.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

library=1.31.5
[[ ! -e build/ready-$library ]] || exit 0

echo "Installing pg8000 $library into $PWD/build" >&2
rm -rf build
python3 -m venv build/venv
build/venv/bin/pip install --quiet --disable-pip-version-check "pg8000==$library"
touch "build/ready-$library"
