#!/usr/bin/env bash
# After Chen, Ibrahim and Sinha (2002): time to relapse, and from relapse to death, with a shared stable frailty.
# shellcheck source=examples/common.bash
source "$(dirname "$0")/common.bash"

# Tables I and II: the patients.
show cure describe "$data/colon.csv"

# As in the paper, the second time is censored at 0 for a patient who did not relapse.
pairs=(--data "$data/colon.csv" --let 'gap = death_time - time' --let 'time = cbind(time, gap)'
    --let 'event = cbind(event, death * (gap > 0))' --let 'lambda_sd = 10')
covariates=(--let 'X = design(node4, scale(age))')
fit=$out/stable_frailty

# Section 5: the paper's sampler. Add --method partial to the next run to use it; the default is much faster.
show cure explain stable_frailty "${pairs[@]}" "${covariates[@]}" --method partial --dump plan

# Table III. The report has Figure 1, the density of alpha, and Figure 3, the curves over Kaplan-Meier's.
show cure run stable_frailty "${pairs[@]}" "${covariates[@]}" --ess 400 --out "$fit" --force

# Figure 2 and Table IV: each patient's posterior mean cure rates, and their spread.
show cure predict "$fit" --each --what cure --draws 200 --out "$out/cure_rates.csv"
for endpoint in 1 2; do
    grep "^cure,$endpoint," "$out/cure_rates.csv" | cut -d, -f9 | sort -g | awk -v endpoint=$endpoint '
        { rate[NR] = $1; sum += $1; squares += $1^2 }
        END { printf "endpoint %d: mean %.3f, sd %.3f, median %.3f, IQR %.3f, from %.3f to %.3f\n", endpoint,
                  sum / NR, sqrt((squares - sum^2 / NR) / (NR - 1)), rate[int((NR + 1) / 2)],
                  rate[int(0.75 * NR + 0.5)] - rate[int(0.25 * NR + 0.5)], rate[1], rate[NR] }'
done

# Figure 4: the survival surface of one patient. Then that patient's chance of both cures, and the local association.
printf '%s\n' node4,age 0,60 >"$out/patient.csv"
show cure predict "$fit" --data "$out/patient.csv" --times 0:8:0.5 --what joint_survival --out "$out/surface.csv"
show cure predict "$fit" --data "$out/patient.csv" --times 1,3 --what joint_cure,association

# The end of section 6: relapse alone. Its coefficients are about alpha times those given the frailty.
show cure run promotion --data "$data/colon.csv" "${covariates[@]}" --out "$out/relapse" --force
