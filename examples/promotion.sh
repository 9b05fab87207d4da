#!/usr/bin/env bash
# Who is cured of colon cancer? A promotion-time model of the time to recurrence in a trial of 929 patients.
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

show cure run promotion --data "$data/colon.csv" --let 'X = design(arm, node4, scale(age))' --out "$out" --force
