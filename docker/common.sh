# shellcheck shell=bash
# What scripts/with-docker and its parts share.

# shellcheck disable=SC2034 # Read by the scripts that source this one.
if ((EUID == 0)); then
    cache=${DISORDER_CACHE:-/var/cache/disorder}
else
    cache=${DISORDER_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/disorder}
fi

say() { echo "with-docker: $*" >&2; }

die() {
    say "$@"
    exit 2
}

have() { command -v "$1" >/dev/null; }

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# require PROGRAM PACKAGE: installs the Debian package unless the program is there.
require() {
    have "$1" && return
    have apt-get || die "$1 is missing: install it (Debian calls the package $2) and try again"
    say "installing $2 with apt-get"
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
    as_root "${apt[@]}" update >&2 || say "some package lists could not be refreshed"
    as_root "${apt[@]}" install -y --no-install-recommends "$2" </dev/null >&2 ||
        die "could not install $2"
}
