#!/bin/sh
# usage: portability.sh BUILD
# Fits one model with each build of `make test-portable`, and on an emulated processor that has no AVX.
set -eu
build=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CURE_CACHE="$scratch/cache"
data=examples/data/kidney.csv

# Posterior means must lie within 5 standard errors of the ordinary build's.
fit() {
    name=$1
    shift
    "$@" --data $data --draws 1000 --out "$scratch/$name" >/dev/null 2>"$scratch/said" || { cat "$scratch/said"; exit 1; }
    if grep 'C compiler' "$scratch/said"; then exit 1; fi
    awk -F , 'FNR == 1 { next } NR == FNR { mean[$1] = $3; error[$1] = $5; wanted++; next }
              ($3 - mean[$1])^2 < 25 * ($5^2 + error[$1]^2) { agree++ }
              END { exit !(wanted && agree == wanted) }' "$scratch/ordinary/summary.csv" "$scratch/$name/summary.csv" ||
        { echo "$name: the posterior differs"; exit 1; }
    echo "$name: ok"
}

fit ordinary "$build/cure" run weibull
fit portable "$build/portable/cure" run weibull
"$build/portable/cure" build weibull -o "$scratch/sampler"
fit portable-sampler "$scratch/sampler"
fit clang env CURE_CC=clang CURE_CACHE="$scratch/clang-cache" "$build/clang/cure" run weibull
CURE_CC=clang "$build/clang/cure" build weibull -o "$scratch/sampler"
fit clang-sampler "$scratch/sampler"
"$build/cure" build weibull -o "$scratch/sampler"
fit sampler-without-avx qemu-x86_64 -cpu qemu64 "$scratch/sampler"
fit command-without-avx qemu-x86_64 -cpu qemu64 "$build/cure" run weibull
