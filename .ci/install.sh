#!/usr/bin/env bash
# Installs the last commit outside the checkout, in the ways that docs/installing.md gives, and uses it.
# shellcheck source=.ci/lib.sh
source "$(dirname "$0")/lib.sh"

module=github.com/rarely-go/rarely
root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export GOWORK=off LC_NUMERIC=C

# new_module enters a new module that holds the manual's own program and its data.
new_module() {
	mkdir "$scratch/$1"
	cd "$scratch/$1"
	export GOBIN=$PWD/bin
	# shellcheck disable=SC2016 # the backquotes are Markdown's
	sed -n '/^```go$/,/^```$/{/^```/!p;}' "$root/docs/installing.md" >main.go
	cp "$root"/data/ahn-zheng/{edges,inputs}.csv .
	go mod init example.com/study
}

# use checks the estimates of the installed command and of the module's program, which prints "VALUE ± ERROR% …".
use() {
	bin/rarely estimate edges.csv --inputs inputs.csv --threshold 3 --json | right_answer
	go mod tidy
	go run . | awk 'NR == 1 { print "{\"probability\":", $1, ", \"relative_error\":", $3 / 100, "}" }' | right_answer
	echo "ok    $1"
}

git archive --prefix=rarely/ --output="$scratch/rarely.tar.gz" HEAD
tar -xzf "$scratch/rarely.tar.gz" -C "$scratch"
new_module from-archive
go install -C ../rarely ./cmd/rarely
go mod edit -require "$module@v0.0.0" -replace "$module=../rarely"
use "from an archive"

git clone --quiet "file://$root" "$scratch/clone"
git -C "$scratch/clone" checkout --quiet -B main
commit=$(git -C "$scratch/clone" rev-parse HEAD)
new_module from-git
export GOPRIVATE=github.com/rarely-go GIT_ALLOW_PROTOCOL=file
export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$scratch/clone.insteadOf" GIT_CONFIG_VALUE_0=https://$module
go install "$module/cmd/rarely@$commit"
go get "$module@$commit"
use "from a git URL"
echo "install: 2 passed, 0 failed"
