#!/bin/sh
# Writes a node's configuration into its data folder, where it starts, and runs ZooKeeper.
set -eu

echo "$DISORDER_NUMBER" >myid
{
    echo "dataDir=$DISORDER_DATA"
    echo "clientPort=$DISORDER_PORT"
    # A node gives up on a silent leader, and a leader on a silent majority, after syncLimit ticks.
    echo "tickTime=${TICK_MS:-2000}"
    echo syncLimit=5
    echo initLimit=10
    echo admin.enableServer=false
    number=0
    for address in $(echo "$DISORDER_ADDRESSES" | tr , ' '); do
        number=$((number + 1))
        echo "server.$number=$address:2888:3888"
    done
} >zoo.cfg

exec java -Xmx256m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Dorg.slf4j.simpleLogger.showDateTime=true \
    -cp "$DISORDER_FOLDER/build/lib/*" \
    org.apache.zookeeper.server.quorum.QuorumPeerMain zoo.cfg
