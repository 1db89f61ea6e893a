#!/usr/bin/env bash
# Run a command against a throw-away Slurm, and stop the cluster afterwards.
set -euo pipefail
here=$(dirname "$0")
if [ "$(id -u)" != 0 ]; then
  echo "The test cluster needs root: it installs Slurm and makes a network namespace." >&2
  exit 1
fi
SLURM_TEST_DIR=$(mktemp -d)
export SLURM_TEST_DIR
trap '"$here/slurm-down.sh"; rm -rf "$SLURM_TEST_DIR"' EXIT
"$here/slurm-up.sh"
"$SLURM_TEST_DIR/run" "$@"
