#!/usr/bin/env bash
# Starts an Open MPI job on this machine, for tests and measurements. Open MPI listens on every address whatever it is
# told, so the job gets a network namespace of its own, in which there is only the loopback interface.
#
# Usage: scripts/mpirun-isolated.sh RANKS shared-memory|tcp PROGRAM [ARGUMENTS...]
set -euo pipefail

ranks=$1
case $2 in
    shared-memory) links=(--mca btl self,vader --mca btl_vader_single_copy_mechanism none) ;;
    tcp) links=(--mca btl self,tcp --mca btl_tcp_if_include lo) ;;
    *) echo "the transport is shared-memory or tcp, not $2" >&2; exit 2 ;;
esac
shift 2

# Only root can make a network namespace, so another user becomes root in a user namespace first.
[ "$(id -u)" = 0 ] && isolate=(unshare --net) || isolate=(unshare --net --map-root-user)
exec "${isolate[@]}" sh -c 'ip link set lo up && exec "$@"' sh \
    mpirun --allow-run-as-root --oversubscribe --bind-to none --timeout "${MPI_TIMEOUT:-600}" -n "$ranks" \
    --mca plm isolated --mca pml ob1 --mca oob_tcp_if_include lo "${links[@]}" "$@"
