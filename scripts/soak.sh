#!/usr/bin/env bash
# Runs random models across node counts, buffers, flows and policies, and checks each against the reference engine and the
# memory bound: 70% on all cores, 20% on one core, and 10% beside a process that hogs a core. Needs Linux's taskset.
# With --virtual it runs them on the virtual clock, where a seed that fails replays its schedule too. That is a release build,
# since the same seed replays in a debug one.
# With --mpi it runs them on 1 to 4 ranks instead, over shared memory and TCP.
#
# Usage: scripts/soak.sh [--mpi | --virtual] [CASES [FIRST_SEED]]
set -euo pipefail
cd "$(dirname "$0")/.."

mode=real features=() first_seed=100000
case ${1:-} in
    --mpi) mode=mpi features=(--features mpi); shift ;;
    --virtual) mode=virtual features=(--release) first_seed=$((1 << 40)); shift ;;
esac
cases=${1:-20000}
seed=${2:-$first_seed}
soak=$(cargo test --no-default-features "${features[@]}" --test engine --no-run 2>&1 | sed -n 's/.*Executable.*(\(.*\))/\1/p')
[ -x "$soak" ] || { echo "the tests do not build; run cargo test to see why" >&2; exit 1; }

# phase NAME TEST COUNT [PREFIX...]. A case takes milliseconds, so one that runs into the time limit has hung.
phase() {
    local name=$1 test=$2 count=$3
    shift 3
    echo "== $name"
    NULLCUBE_SOAK="$seed..$((seed + count))" MPI_TIMEOUT=$((60 + count)) \
        timeout $((90 + count)) "$@" "$soak" --ignored --nocapture --quiet --exact "$test"
    seed=$((seed + count))
}

if [ $mode = virtual ]; then
    phase "virtual cores" soak::soak "$cases"
    exit
fi
if [ $mode = mpi ]; then
    for ranks in 1 2 3 4; do
        for transport in shared-memory tcp; do
            phase "$ranks ranks, $transport" ranks::random_job $((cases / 8)) scripts/mpirun-isolated.sh $ranks $transport
        done
    done
    exit
fi

core=$(taskset -cp $$ | sed 's/.*: //; s/[-,].*//')
phase "all cores" soak::soak $((cases * 7 / 10))
phase "one core" soak::soak $((cases / 5)) taskset -c "$core"
(while :; do :; done) &
trap "kill $!" EXIT
phase "beside a hog" soak::soak $((cases / 10))
