# shellcheck shell=bash
# What the examples share. Each takes the folder for its results as its first argument.
set -euo pipefail

# shellcheck disable=SC2034 # the examples read both
data=$(dirname "$0")/data out=${1:-$(basename "$0" .sh)-results}
mkdir -p "$out"

# Prints a command as one would type it, then runs it.
show() {
    local word line='$'
    for word in "$@"; do
        [[ $word =~ ^[[:alnum:]_./,=+-]+$ ]] || word="'${word//\'/\'\\\'\'}'"
        line+=" $word"
    done
    printf '\n%s\n\n' "$line"
    "$@"
}
