#!/usr/bin/env bash
# Runs the nodes' loop and hand-over under the model checker loom.
set -euo pipefail
cd "$(dirname "$0")/.."

RUSTFLAGS="--cfg nullcube_loom" cargo test --target-dir target/loom --no-default-features --lib model_check
