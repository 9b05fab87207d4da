#!/bin/sh
# usage: manual.sh CURE
# Writes the manual page from the command's own help.
set -eu
cure=$1
commands=$("$cure" --help | awk '/^  [a-z]/ { print $1 }')
[ -n "$commands" ]

cat <<END
.TH CURE 1 "" "$("$cure" --version)" "User Commands"
.SH NAME
cure \- fit Bayesian survival and cure-rate models
.SH SYNOPSIS
.B cure
.I COMMAND
.RI [ ARGUMENT ]...
.br
.B cure
.BR \-\-help " | " \-\-version
.SH DESCRIPTION
END
escape() { sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/'/\\\\(aq/g" -e 's/^\./\\\&./'; }
"$cure" --help | sed -e '/^usage:/d' -e '/^  /d' -e '/^$/d' | escape
echo .SH COMMANDS
# A flag's line is its name, its value in capitals or quotes if it has one, and from column 29 or so its meaning.
for command in $commands; do
    "$cure" "$command" --help |
        sed -E "s/^  (-[-a-z]+( ('[^']*'|[A-Z][^ a-z]*))?) +/\\t\\1\\t/" | escape |
        awk -F '\t' '/^usage: / { print ".SS \"" substr($0, 8) "\""; next }
                     NF == 3 { print ".TP\n\\fB" $2 "\\fR\n" $3; next }
                     NF'
done
cat "$(dirname "$0")/manual-end.1"
