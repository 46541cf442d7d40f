#!/bin/bash
# Writes the CASSANDRA_* variables of the official image into the configuration, then runs the command.
set -euo pipefail

[[ ${1:-} == cassandra ]] || exec "$@"

own_address=$(ip -4 -oneline address show scope global | awk '{ sub("/.*", "", $4); print $4; exit }')

resolve() {
    if [[ $1 == auto ]]; then echo "${own_address:-127.0.0.1}"; else echo "$1"; fi
}

listen=$(resolve "${CASSANDRA_LISTEN_ADDRESS:-auto}")
broadcast=$(resolve "${CASSANDRA_BROADCAST_ADDRESS:-$listen}")

# configure KEY VALUE: an empty value keeps what the file has.
configure() {
    [[ -z $2 ]] || sed -i -E "s|^([ -]*$1:).*|\1 $2|" "$CASSANDRA_CONF/cassandra.yaml"
}

configure listen_address "$listen"
configure broadcast_address "$broadcast"
configure rpc_address "${CASSANDRA_RPC_ADDRESS:-0.0.0.0}"
configure broadcast_rpc_address "${CASSANDRA_BROADCAST_RPC_ADDRESS:-$broadcast}"
configure seeds "\"${CASSANDRA_SEEDS:-$broadcast}\""
configure cluster_name "${CASSANDRA_CLUSTER_NAME:-}"
configure endpoint_snitch "${CASSANDRA_ENDPOINT_SNITCH:-}"
configure num_tokens "${CASSANDRA_NUM_TOKENS:-}"
printf 'dc=%s\nrack=%s\n' "${CASSANDRA_DC:-dc1}" "${CASSANDRA_RACK:-rack1}" \
    >"$CASSANDRA_CONF/cassandra-rackdc.properties"

exec "$@"
