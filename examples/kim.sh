#!/usr/bin/env bash
# After Kim, Xi and Chen (2009): latent risk groups for recurrence of colon cancer, against four simpler models.
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

colon=(--data "$data/colon.csv" --let 'J = 3' --chains 2 --force)

show cure run cox "${colon[@]}" --let 'X = contrasts(arm, node4)' --out "$out/cox"
show cure run cis "${colon[@]}" --let 'X = design(arm, node4)' --out "$out/cis"
show cure run lacr "${colon[@]}" --let 'X = design(arm, node4)' --out "$out/lacr"
show cure run phph "${colon[@]}" --let 'X = design(arm, node4)' --let 'Z = contrasts(node4)' --out "$out/phph"

groups=(--let 'X = contrasts(node4)' --let 'Z = design(arm, node4)')
show cure run cure_marker "${colon[@]}" "${groups[@]}" --let 'G = 2' --out "$out/cure_marker"
show cure compare "$out"/{cox,cis,lacr,phph,cure_marker}

# The paper's section 4: the chance of each risk group, at surgery and after three years with no recurrence.
printf '%s\n' arm,node4 control,1 lev+5fu,0 >"$out/patients.csv"
show cure predict "$out/cure_marker" --data "$out/patients.csv" --given 0,3 --what class,cure

# One group or two? Reversible jump gives the posterior of G.
show cure run cure_marker_jump "${colon[@]}" "${groups[@]}" --let 'prior_cure = rbind(c(0.5, NA), c(0.9, 0.3))' \
    --draws 1000 --out "$out/cure_marker_jump"
