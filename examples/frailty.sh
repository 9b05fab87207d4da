#!/usr/bin/env bash
# Do some dialysis patients get catheter infections more than others? A gamma frailty shared by two catheters.
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

show cure run gamma_frailty --data "$data/kidney.csv" --let 'cluster = patient' --let 'X = design(female, scale(age))' \
    --monitor beta,shape,variance,w --out "$out/gamma_frailty" --force
