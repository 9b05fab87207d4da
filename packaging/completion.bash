# Bash completion for cure. Commands, flags and models are read from the command itself.
# shellcheck shell=bash

_cure_add() { mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@"); }

# Not compgen -W, which would expand what the words hold.
_cure_add_lines() {
    local line
    while read -r line _; do
        [[ $line == "$1"* ]] && COMPREPLY+=("$line")
    done
}

_cure() {
    local cure=${1/#\~\//$HOME/} word=$2 previous=$3 help line
    COMPREPLY=()
    if ((COMP_CWORD == 1)) || [[ ${COMP_WORDS[1]} == help ]]; then
        _cure_add_lines "$word" < <("$cure" --help | grep '^  [a-z]'; printf '%s\n' --help --version)
        return 0
    fi
    help=$("$cure" "${COMP_WORDS[1]}" --help 2>/dev/null) || return 0
    line=$(grep -m 1 -F -- "  $previous " <<<"$help")
    if [[ $previous == -* && $line =~ ^\ \ [-a-z]+\ ([A-Z\'][^ ]*) ]]; then
        case $previous:${BASH_REMATCH[1]} in
        *:FILE) _cure_add -f -- "$word" ;;
        *:FOLDER | *:FIT) _cure_add -d -- "$word" ;;
        --method:*) _cure_add -W 'auto nuts collapsed partial gibbs' -- "$word" ;;
        esac
    elif [[ $word == -* ]]; then
        _cure_add_lines "$word" < <(grep '^  -' <<<"$help"; echo --help)
    else
        case ${help%%$'\n'*} in
        *MODEL* | *NAME*) _cure_add_lines "$word" < <("$cure" list | grep -E '^ *[a-z0-9_]+  ') ;;&
        *MODEL*) _cure_add -f -- "$word" ;;
        *FIT* | *FOLDER* | *SHARD*) _cure_add -d -- "$word" ;;
        esac
    fi
    return 0
}

complete -o filenames -F _cure cure
