#!/usr/bin/env bash
# How long do patients live after the trial ends? The standard lifetimes, ranked and carried on to 30 years.
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

deaths=(--data "$data/colon.csv" --where 'arm != "lev"' --let 'time = death_time' --let 'event = death'
    --let 'X = design(arm)' --chains 2 --force)
show cure run parametric "${deaths[@]}" --grid lifetime --out "$out/lifetimes"
show cure run royston_parmar "${deaths[@]}" --let 'k = 2' --out "$out/spline"
show cure compare "$out"/lifetimes/fit-* "$out/spline"

# The log-normal and the spline nearly agree over the first five years, and differ in those that the trial did not see.
for fit in lifetimes/fit-5 spline; do
    show cure predict "$out/$fit" --by arm --times 5,30 --what restricted_mean
done
