#!/usr/bin/env bash
# After Thamrin et al. (2013): a Weibull regression, a mixture of two, and two cure models, for death from melanoma.
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

# Follow-up barely reaches the plateau, so the cure models need tighter priors than the paper's. The evidence needs
# priors that one believes, too. A Weibull regression's intercept is a log hazard, far from 0, so its prior is wider.
melanoma=(--data "$data/melanoma.csv" --let 'X = design(ulcer, log(thickness))' --let 'shape_prior = c(4, 3)'
    --ess 400 --force)

for model in weibull weibull_mixture; do
    show cure run "$model" "${melanoma[@]}" --let 'beta_sd = c(7, 2.5, 2.5)' --out "$out/$model"
done
for model in mixture_cure promotion; do
    show cure run "$model" "${melanoma[@]}" --let 'beta_sd = 2.5' --let 'lambda_sd = 2.5' --out "$out/$model"
done
show cure compare "$out"/{weibull,weibull_mixture,mixture_cure,promotion}

# The paper's question: one model, or an average of them? The evidence gives each model's posterior probability, and
# BIC, which the paper uses, approximates it.
show cure compare "$out"/{weibull,weibull_mixture,mixture_cure,promotion} --by evidence
show cure predict "$out"/{weibull,weibull_mixture,mixture_cure,promotion} --weights evidence --by ulcer --times 5,10 \
    --what survival,cure
