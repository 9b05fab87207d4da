#!/usr/bin/env bash
# Cancho, Louzada, Dey and Barriga: loss of vision in the treated and untreated eyes of diabetic patients.
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

eyes=(--data "$data/retinopathy.csv" --let 'time = cbind(time1, time2)' --let 'event = cbind(event1, event2)'
    --let 'X = design(adult)' --ess 400 --force)
models=(multivariate_poisson bivariate_bernoulli bivariate_geometric fgm_copula)
fit=$out/multivariate_poisson

# Table 2 is the first fit, whose report has Figures 1, 2 and 4. Under the paper's beta_sd = 100, most of the posterior
# lies on a plateau that the table leaves out.
for model in "${models[@]}"; do
    show cure run "$model" "${eyes[@]}" --let 'beta_sd = 2.5' --out "$out/$model"
done

# Table 3, with the two models that the paper derives and does not fit.
show cure compare "${models[@]/#/$out/}" --by lpml

# Table 4: each eye's cure fraction, by age at onset. Figure 3 is the density of the same draws.
show cure predict "$fit" --by adult --what cure
show cure predict "$fit" --by adult --what cure --each-draw --out "$out/cure_draws.csv"

# Figure 5: the survival surface.
show cure predict "$fit" --times 0:6:0.5 --what joint_survival --draws 200 --out "$out/surface.csv"

# The check of the prior. Follow-up is short, so the cure fractions' lower limits move with it, and survival does not.
show cure run multivariate_poisson "${eyes[@]}" --let 'beta_sd = 1' --out "$out/tighter"
for each in "$fit" "$out/tighter"; do
    show cure predict "$each" --times 5 --what cure,survival
done
