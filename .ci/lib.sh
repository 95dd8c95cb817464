# Shared by the scripts in this folder, which source it from the root of the checkout.
root=$PWD

fail() {
	echo "$0: $*" >&2
	exit 1
}

as_root() {
	if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# need_packages installs the given Debian packages, unless all are there.
need_packages() {
	if [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed) != "$#" ]]; then
		as_root apt-get update -qq
		as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null
	fi
}

# enter_scratch_folder moves to a new folder outside the checkout, which is removed on exit.
enter_scratch_folder() {
	scratch=$(mktemp -d)
	trap 'rm -rf "$scratch"' EXIT
	cd "$scratch"
}
