#!/bin/sh
# usage: packages.sh check|install GROUP...
# Names, or installs, the Debian packages that a job needs and this machine lacks.
set -eu
action=$1
shift

# Each line is: group, package, and a command or file that shows it is there.
needs='build gcc cc
build libc6-dev stdio.h
build re2c re2c
build bison bison
build libgsl-dev gsl/gsl_rng.h
build r-mathlib Rmath.h
build libjansson-dev jansson.h
build libreadstat-dev readstat.h
test python3 python3
lint clang-format clang-format
lint clang-tidy clang-tidy
lint flake8 flake8
lint shellcheck shellcheck'

present() {
    case $1 in
    *.h) echo "#include <$1>" | ${CC:-cc} -E -DMATHLIB_STANDALONE -x c - >/dev/null 2>&1 ;;
    /*) [ -e "$1" ] ;;
    *) command -v "$1" >/dev/null ;;
    esac
}

missing=$(echo "$needs" | while read -r group package sign; do
    case " $* " in *" $group "*) present "$sign" || printf '%s ' "$package" ;; esac
done)
[ -n "$missing" ] || exit 0

if [ "$action" = check ] || ! command -v apt-get >/dev/null; then
    echo "Missing packages: $missing" >&2
    echo "On Debian or Ubuntu: sudo apt-get install $missing" >&2
    exit 1
fi
echo "Installing missing system packages: $missing"
as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get update -qq
# shellcheck disable=SC2086 # one word for each package
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
