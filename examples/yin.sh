#!/usr/bin/env bash
# After Yin and Ibrahim (2005): which Box-Cox power, and how many pieces, suit death from melanoma?
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

# gamma = 0 is a cure model and gamma = 1 has additive hazards. At 0.75 the cumulative hazard needs quadrature.
show cure run boxcox --data "$data/melanoma.csv" --let 'Z = contrasts(ulcer, scale(age), male)' \
    --grid 'gamma = 0, 0.5, 0.75, 1' --grid 'J = 1, 3' --chains 2 --out "$out/boxcox" --force
