# shellcheck shell=bash
# What the scripts in this folder share. Sourcing it moves to the top of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

fail() {
	echo "FAIL  $*" >&2
	exit 1
}

# apt_install installs those of the named Debian packages that are missing.
apt_install() {
	local package missing=()
	for package; do
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
	done
	((${#missing[@]})) || return 0
	((EUID == 0)) || fail "first run: sudo apt-get install ${missing[*]}"
	apt-get update -qq || echo "Some package lists could not be updated; trying with the others." >&2
	DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}"
}

# right_answer reads a JSON estimate for data/ahn-zheng at threshold 3, and fails unless it is precise and right.
right_answer() {
	python3 -c '
import json, sys
got = json.load(sys.stdin)
off, error = got["probability"] / 1.16499e-4 - 1, got["relative_error"]
sys.exit(0 if error < 0.02 and abs(off) < 4.5 * (error + 1e-4) else f"a wrong or imprecise estimate: {got}")'
}
