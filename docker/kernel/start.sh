#!/bin/sh
# Starts GoNB for Jupyter, with this checkout importable from every cell.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
# Every cell is linked afresh, and linking is much faster without debugging tables.
GOFLAGS="-ldflags=-s $(go env GOFLAGS)"
PATH="$root/.tools/bin:$PATH"
export GOFLAGS PATH
unset GOWORK
exec gonb -raw_error -go_work="$root" -kernel "$1"
