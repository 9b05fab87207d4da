#!/usr/bin/env bash
# After Chen, Ibrahim and Sinha (2002): time to relapse, and from relapse to death, with a shared stable frailty.
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

# As in the paper, the second time is censored at 0 for a patient who did not relapse.
show cure run stable_frailty --data "$data/colon.csv" --let 'gap = death_time - time' \
    --let 'time = cbind(time, gap)' --let 'event = cbind(event, death * (gap > 0))' \
    --let 'X = design(node4, scale(age))' --let 'lambda_sd = 10' --ess 400 --out "$out/stable_frailty" --force

# The survival surface, the chance of being cured of both, and the local association.
show cure predict "$out/stable_frailty" --times 1,3 --what cure,joint_survival,joint_cure,association --draws 200
