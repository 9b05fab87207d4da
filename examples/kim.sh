#!/usr/bin/env bash
# After Kim, Xi and Chen (2009): latent risk groups for recurrence of colon cancer, against four simpler models.
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

# Table 1: the patients. The analysis keeps two of the three arms.
show cure describe "$data/colon.csv"
colon=(--data "$data/colon.csv" --where 'arm != "lev"' --let 'J = 3' --chains 2 --ess 400 --force)

# Table 2: LPML and DIC of each model. Add --grid 'J = 1, 5, 10' for its columns.
show cure run cox "${colon[@]}" --let 'X = contrasts(arm, node4)' --out "$out/cox"
show cure run cis "${colon[@]}" --let 'X = design(arm, node4)' --out "$out/cis"
show cure run lacr "${colon[@]}" --let 'X = design(arm, node4)' --out "$out/lacr"
show cure run phph "${colon[@]}" --let 'X = design(arm, node4)' --let 'Z = contrasts(node4)' --out "$out/phph"

# Table 3: the marker model. The paper's c0 = 2.5 puts a spike at a cure rate of 1, which is slow to sample.
marker=("${colon[@]}" --let 'X = contrasts(node4)' --let 'Z = design(arm, node4)')
show cure run cure_marker "${marker[@]}" --let 'G = 2' --let 'c0 = 1' --out "$out/cure_marker"
show cure compare "$out"/{cox,cis,lacr,phph,cure_marker} --by lpml

# Table 4: the chance of each risk group at surgery, after three years with no recurrence, and in the limit; and the
# overall cure rate. Figure 1: the curve of each group, and the overall one.
printf '%s\n' arm,node4 control,1 lev+5fu,0 >"$out/patients.csv"
patients=("$out/cure_marker" --data "$out/patients.csv")
show cure predict "${patients[@]}" --given 0,3 --what class
show cure predict "${patients[@]}" --what cured_class,class_cure,cure
show cure predict "${patients[@]}" --times 0:8:0.25 --what class_survival,survival --out "$out/curves.csv"

# Table 5: the criteria and the groups' cure rates under two other priors. First, which parameters lean on theirs.
show cure sensitivity "$out/cure_marker"
show cure run cure_marker "${marker[@]}" --let 'c0 = 0.5' --grid 'prior_cure = c(0.9, 0.3), c(0.8, 0.2)' \
    --out "$out/priors"
for fit in "$out"/priors/fit-*; do
    show cure predict "$fit" --what class_cure,cure
done

# One group or two? Reversible jump gives the posterior of G. A third row of prior_cure allows three.
show cure run cure_marker_jump "${marker[@]}" --let 'c0 = 0.5' --let 'prior_cure = rbind(c(0.5, NA), c(0.9, 0.3))' \
    --out "$out/cure_marker_jump"
