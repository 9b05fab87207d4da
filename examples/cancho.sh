#!/usr/bin/env bash
# Cancho, Louzada, Dey and Barriga: loss of vision in the treated and untreated eyes of diabetic patients.
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

# Under the paper's beta_sd = 100, most of the posterior lies on a plateau that its Table 2 leaves out.
eyes=(--data "$data/retinopathy.csv" --let 'time = cbind(time1, time2)' --let 'event = cbind(event1, event2)'
    --let 'X = design(adult)' --let 'beta_sd = 2.5' --ess 400 --force)
models=(multivariate_poisson bivariate_bernoulli bivariate_geometric fgm_copula)

for model in "${models[@]}"; do
    show cure run "$model" "${eyes[@]}" --out "$out/$model"
done
show cure compare "${models[@]/#/$out/}"

# The paper's Table 4: each eye's cure fraction, by age at onset.
show cure predict "$out/multivariate_poisson" --by adult --what cure
