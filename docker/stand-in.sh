#!/usr/bin/env bash
# Makes the buildah image $1 from this Debian machine's apt sources and its Go, for where no container registry can be
# reached. It stands in for golang:1.26-bookworm. An image of that name is kept.
set -euo pipefail
name=$1
if buildah inspect --type image "$name" >/dev/null 2>&1; then
	exit
fi
docker/require.sh mmdebstrap go

sources=/etc/apt/sources.list.d/debian.sources
[[ -f $sources ]] || sources=/etc/apt/sources.list
scratch=$(mktemp -d)
container=$(buildah from scratch)
trap 'buildah rm "$container" >/dev/null; rm -r "$scratch"' EXIT

mmdebstrap --variant=apt --include=ca-certificates,passwd bookworm "$scratch/root.tar" "$sources"
buildah add --quiet "$container" "$scratch/root.tar" /
buildah copy --quiet "$container" "$(go env GOROOT)" /usr/local/go
buildah config --env PATH=/usr/local/go/bin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$container"
buildah commit --quiet "$container" "$name"
