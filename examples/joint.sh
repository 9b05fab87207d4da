#!/usr/bin/env bash
# Does the current level of bilirubin predict death in primary biliary cirrhosis? A joint model of the two.
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

show cure run joint --data "$data/pbc.csv" --data "$data/pbc_visits.csv" --let 'y = log(bilirubin)' \
    --let 'X = design(drug)' --out "$out/joint" --force
