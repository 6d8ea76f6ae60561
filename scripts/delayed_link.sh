#!/usr/bin/env bash
# Runs a command of nullcube on two ranks in separate network namespaces, with 1 ms of delay on the link between them.
# It needs root, Open MPI, and Debian's iproute2, vde-switch and vde-wirefilter. No traffic leaves the namespaces.
#
# Usage: scripts/delayed_link.sh PROGRAM [ARGUMENTS...]
set -euo pipefail

if [ "${INSIDE:-}" != 1 ]; then
    # The namespace of process ids ends the link's daemons together with the job.
    INSIDE=1 exec unshare --net --mount --pid --fork --mount-proc "$0" "$@"
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p /run/netns && mount -t tmpfs tmpfs /run/netns

# Rank 0 stays in this namespace, on the tap `near`. Rank 1 is in the namespace `remote`, behind the tap `far`.
ip link set lo up
ip tuntap add near mode tap
ip tuntap add far mode tap
vde_switch --daemon --hub --tap near --sock "$scratch/switch" </dev/null >"$scratch/log" 2>&1
sleep infinity | wirefilter -v "$scratch/switch:tap://far" -d 1 >>"$scratch/log" 2>&1 &
ip netns add remote
ip link add bridge type bridge
ip link add outer type veth peer name inner netns remote
ip link set far master bridge
ip link set outer master bridge
ip address add 10.77.0.1/24 dev near
ip -n remote address add 10.77.0.2/24 dev inner
for link in near far outer bridge; do ip link set "$link" up; done
for link in lo inner; do ip -n remote link set "$link" up; done
sleep 0.5

# Open MPI starts its daemon on the second host through this, in place of ssh.
printf '#!/bin/sh\nshift\nexec ip netns exec remote unshare --uts sh -c "hostname remote; $*"\n' >"$scratch/agent"
chmod +x "$scratch/agent"
mpirun --allow-run-as-root --bind-to none --timeout "${MPI_TIMEOUT:-600}" -n 2 --host 10.77.0.1,10.77.0.2 \
    --mca plm_rsh_agent "$scratch/agent" --mca pml ob1 --mca btl self,tcp \
    --mca oob_tcp_if_include 10.77.0.0/24 --mca btl_tcp_if_include 10.77.0.0/24 "$@" --mpi
