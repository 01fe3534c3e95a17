#!/bin/sh
# Usage: generate.sh PYTHON FOLDER. Writes the Python messages to FOLDER.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
protos=$(dirname "$0")

"$1" -m grpc_tools.protoc -I "$protos" --python_out "$scratch" --pyi_out "$scratch" \
    "$protos"/slicewise/v1/*.proto

mkdir -p "$2"
echo '"""Generated from proto/ by `make proto`. Do not edit."""' >"$2/__init__.py"
# protoc assumes that the Python package is named like the protobuf one.
for file in "$scratch"/slicewise/v1/*; do
    sed 's/^from slicewise\.v1 /from slicewise.messages.v1 /' "$file" >"$2/$(basename "$file")"
done
