#!/bin/sh
# Simulation-based calibration of one standard script under proper priors: calibrate.sh SCRIPT [FLAG]...
# The flags go to `cure calibrate`, and override those here. $CURE names the command.
set -eu
script=${1:?usage: calibrate.sh SCRIPT [FLAG]...}
shift

intercept='X = design(x)'
case $script in
weibull | competing_risks)
    set -- --let "$intercept" --let 'shape_prior = c(8, 6)' "$@" ;;
weibull_mixture)
    set -- --let "$intercept" --let 'shape_prior = c(8, 6)' --let 'w_prior = c(3, 3)' "$@" ;;
gamma_frailty)
    set -- --let "$intercept" --let 'shape_prior = c(8, 6)' --let 'variance_prior = c(4, 6)' \
        --column 'cluster ~ dcat(rep(1, 20))' "$@" ;;
lognormal_frailty | frailty_cure)
    case $script in
    frailty_cure) set -- --let 'lambda_sd = 0.5' "$@" ;;
    esac
    set -- --let "$intercept" --let 'shape_prior = c(8, 6)' --let 'sigma_prior = c(4, 6)' \
        --column 'cluster ~ dcat(rep(1, 20))' "$@" ;;
joint)
    set -- --let "$intercept" --let 'id = rep(1:60, each = 3)' --let 'visit = rep(c(0, 0.5, 1), 60)' \
        --let 'time_scale = 1' --let 'y_centre = 0' --let 'y_scale = 1' --let 'mu_sd = 0.3' --let 'alpha_sd = 0.5' \
        --let 'shape_sd = 0.3' --let 'spread_prior = c(8, 16)' "$@" ;;
promotion | mixture_cure | last_activation | negative_binomial | fgm_copula | bivariate_* | \
    multivariate_poisson | stable_frailty)
    case $script in
    negative_binomial) set -- --let 'dispersion_prior = c(4, 6)' "$@" ;;
    multivariate_poisson) set -- --let 'theta0_prior = c(4, 8)' "$@" ;;
    stable_frailty) set -- --let 'alpha_prior = c(8, 4)' "$@" ;;
    esac
    set -- --let "$intercept" --let 'shape_prior = c(8, 6)' --let 'lambda_sd = 0.5' "$@" ;;
parametric)
    set -- --let "$intercept" --let 'time_scale = 1' --let 'shape_sd = 0.3' --let 'Q_sd = 0.7' \
        --let 'alpha_sd = 0.7' "$@" ;;
royston_parmar)
    set -- --let "$intercept" --let 'knots = c(0.1, 1, 4)' --let 'slope_sd = 0.2' --let 'alpha_sd = 0.7' "$@" ;;
mspline_cure)
    set -- --let "$intercept" --let 'knots = c(0, 1, 4)' --let 'weight_prior = c(4, 6)' \
        --column 'background ~ dunif(0, 0.1)' "$@" ;;
cox | cis | lacr | phph | boxcox | cure_marker | cure_marker_jump)
    case $script in
    cox) set -- --let 'X = contrasts(x)' "$@" ;;
    cis | lacr) set -- --let "$intercept" "$@" ;;
    phph) set -- --let "$intercept" --let 'Z = contrasts(x)' "$@" ;;
    boxcox) set -- --let 'Z = contrasts(x)' "$@" ;;
    cure_marker) set -- --let 'G = 2' "$@" ;;
    cure_marker_jump) set -- --let 'prior_cure = rbind(c(0.5, NA), c(0.8, 0.2))' "$@" ;;
    esac
    case $script in
    cure_marker*) set -- --let 'X = contrasts(x)' --let 'c0 = 0.5' --let 'phi_sd = 0.7' "$@" ;;
    esac
    set -- --let 'cut = c(1)' --let 'rate_prior = c(6, 8)' "$@" ;;
*)
    echo "calibrate.sh: no priors are listed for '$script'" >&2
    exit 2 ;;
esac
exec "${CURE:-cure}" calibrate "$script" --rows 60 --column 'x ~ dbern(0.5)' --censor 'dunif(0, 6)' \
    --let 'beta_sd = 0.7' "$@"
