#!/usr/bin/env bash
# After Yin and Ibrahim (2005): which Box-Cox power, and how many pieces, suit recurrence of colon cancer?
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

# Figure 1: survival at times 1 to 5 for each power, at fixed values of the parameters.
for gamma in 0 0.25 0.5 0.75 1; do
    show cure run "$(dirname "$0")/yin-curves.cure" --let "gamma = $gamma" --monitor S --chains 1 --draws 20 \
        --out "$out/curve-$gamma" --force
done

# The paper codes its two arms as 1 and 2.
trial=(--data "$data/colon.csv" --where 'arm != "lev"' --let 'treatment = 1 + (arm != "control")'
    --let 'rate_prior = c(0.5, 2)' --chains 2 --draws 1000 --ess 400 --force)

# Tables 1 and 2: gamma = 0 is a cure model and gamma = 1 has additive hazards; B is the column lpml. Each fit's report
# has Figure 2, the Kaplan-Meier curves, and Figure 3, the density of the treatment's effect.
show cure run boxcox "${trial[@]}" --let 'Z = contrasts(treatment, scale(age), male)' \
    --grid 'J = 1, 5' --grid 'gamma = 0, 0.5, 1' --out "$out/boxcox"

# Their last rows: proportional hazards.
show cure run cox "${trial[@]}" --let 'X = contrasts(treatment, scale(age), male)' --grid 'J = 1, 5' --out "$out/cox"
show cure compare "$out"/{boxcox,cox}/fit-* --by lpml

# Table 3: the last Box-Cox fit again, with the treatment's coefficient constrained in place of the intercept.
show cure run "$(dirname "$0")/yin-constraint.cure" "${trial[@]}" --let 'bounded = treatment' \
    --let 'Z = design(scale(age), male)' --out "$out/constraint"
show cut -d, -f1-4 "$out/boxcox/fit-6/summary.csv"
