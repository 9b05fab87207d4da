#!/bin/sh
# usage: packages.sh check|install GROUP...
# Names, or installs, the Debian packages that a job needs and this machine lacks.
set -eu
action=$1
shift

# Each line is: group, package, and a command, header, file or R package that shows it is there.
needs='build gcc cc
build libc6-dev stdio.h
build re2c re2c
build bison bison
build libgsl-dev gsl/gsl_rng.h
build r-mathlib Rmath.h
build libjansson-dev jansson.h
build libreadstat-dev readstat.h
build zlib1g-dev zlib.h
build libbz2-dev bzlib.h
build liblzma-dev lzma.h
build libzip-dev zip.h
build libexpat1-dev expat.h
test python3 python3
test pkgconf pkg-config
test locales /usr/share/i18n/locales/de_DE
lint clang-format clang-format
lint clang-tidy clang-tidy
lint flake8 flake8
lint shellcheck shellcheck
lint mypy mypy
bench time /usr/bin/time
bench libsleef-dev sleef.h
bench g++ g++
bench r-base-core Rscript
bench r-cran-jsonlite R:jsonlite
bench r-cran-rjags R:rjags
bench r-cran-posterior R:posterior
r r-base-core Rscript
r r-cran-coda R:coda
r r-cran-posterior R:posterior
r r-cran-jsonlite R:jsonlite
r r-cran-testthat R:testthat
r r-cran-lintr R:lintr
r r-cran-survival R:survival
r r-cran-loo R:loo
r r-cran-knitr R:knitr
r-check r-cran-markdown R:markdown
r-check qpdf qpdf
python python3-pandas /usr/lib/python3/dist-packages/pandas
python python3-pip /usr/lib/python3/dist-packages/pip
python python3-setuptools /usr/lib/python3/dist-packages/setuptools
python python3-wheel /usr/lib/python3/dist-packages/wheel
python flake8 flake8
python mypy mypy
python git git
defaults r-base-core Rscript
defaults r-cran-survival R:survival
fuzz clang clang
fuzz libclang-rt-dev fuzzer
web emscripten emcc
web npm npm
web dpkg-dev dpkg-source
test-web chromium chromium
test-web clang-format clang-format
deb dpkg-dev dpkg-shlibdeps
parallel parallel parallel
slurm slurm-wlm sbatch
slurm munge munge
portable clang clang
cross dpkg-dev dpkg-source
cross xz-utils xz
windows gcc-mingw-w64-x86-64-win32 x86_64-w64-mingw32-gcc-win32
wine wine64 /usr/lib/wine/wine64
arm gcc-aarch64-linux-gnu aarch64-linux-gnu-gcc
arm libc6-dev-arm64-cross /usr/aarch64-linux-gnu/include/stdio.h
arm qemu-user qemu-aarch64
portable qemu-user qemu-x86_64'

present() {
    case $1 in
    *.h) echo "#include <$1>" | ${CC:-cc} -E -DMATHLIB_STANDALONE -x c - >/dev/null 2>&1 ;;
    R:*) Rscript --vanilla -e "quit(status = !nzchar(system.file(package = '${1#R:}')))" 2>/dev/null ;;
    fuzzer) find "$(clang -print-resource-dir 2>/dev/null)" -name 'libclang_rt.fuzzer*' 2>/dev/null | grep -q . ;;
    /*) [ -e "$1" ] ;;
    *) command -v "$1" >/dev/null ;;
    esac
}

missing=$(echo "$needs" | while read -r group package sign; do
    case " $* " in *" $group "*) present "$sign" || printf '%s ' "$package" ;; esac
done)
[ -n "$missing" ] || exit 0

if [ "$action" = check ] || ! command -v apt-get >/dev/null; then
    echo "Missing packages: $missing" >&2
    echo "On Debian or Ubuntu: sudo apt-get install $missing" >&2
    exit 1
fi
echo "Installing missing system packages: $missing"
as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get update -qq
# shellcheck disable=SC2086 # one word for each package
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
