#!/usr/bin/env bash
# Puts ZooKeeper's jars and the client into ./build. It needs Go, Java and Maven.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

if ! cmp -s pom.xml build/pom.xml; then
    echo "Fetching ZooKeeper's jars into $PWD/build" >&2
    rm -rf build
    mvn --batch-mode --quiet dependency:copy-dependencies -DincludeScope=runtime -DoutputDirectory=build/lib >&2
    cp pom.xml build
fi
go build -buildvcs=false -o build/client .
