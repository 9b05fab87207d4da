#!/bin/sh
# usage: foreign.sh CC FLAGS AR FOLDER [LIBRARY...]
# Builds the libraries that Cure needs for another platform, from Debian's source packages. It leaves
# FOLDER/libforeign.a and FOLDER/include. Sources are kept beside FOLDER, so that platforms share one download.
set -eu
compiler=$1 flags=$2 archiver=$3
mkdir -p "$4"
out=$(cd "$4" && pwd)
shift 4
[ $# -gt 0 ] || set -- gsl r-base jansson zlib bzip2 xz-utils
sources=$(dirname "$out")/foreign-sources

# ---- Fetching

# apt with lists of its own, so that the machine's are left alone.
private_apt() {
    apt-get -qq -o Dir::Etc::SourceList="$sources/apt/sources.list" -o Dir::Etc::SourceParts=- \
        -o Dir::State::Lists="$sources/apt/lists" -o Dir::Cache="$sources/apt" -o APT::Sandbox::User="$(id -un)" "$@"
}

# The source packages of this machine's release, from the mirror that it already uses.
list_sources() {
    mkdir -p "$sources/apt/lists/partial"
    release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    # shellcheck disable=SC2016 # the fields are apt's
    apt-get indextargets --no-release-info --format 'deb-src $(REPO_URI) $(RELEASE) $(COMPONENT)' |
        grep " $release " | sort -u > "$sources/apt/sources.list"
    private_apt update
}

fetch() {
    [ ! -d "$sources/$1" ] || return 0
    [ -n "${is_listed-}" ] || list_sources
    is_listed=1
    rm -rf "$sources/$1.part" && mkdir "$sources/$1.part"
    (
        cd "$sources/$1.part"
        private_apt source --only-source --download-only "$1"
        if [ "$1" = r-base ]; then # only a hundredth of R is wanted, and Debian patches none of that
            mkdir tree
            tar -xf ./*.orig.tar.* -C tree --strip-components=1 --wildcards '*/COPYING' '*/src/nmath' '*/src/include'
        else # apt has checked the files against the signed list
            dpkg-source -q --no-check -x ./*.dsc tree >/dev/null
        fi
    )
    mv "$sources/$1.part/tree" "$sources/$1" && rm -rf "$sources/$1.part"
}

# ---- Compiling

# usage: compile FOLDER OPTIONS NAME...    Queues FOLDER/NAME.c of the present library, as one command.
compile() {
    folder=$1 options=$2
    shift 2
    mkdir -p "$work/$folder"
    files=$(for name; do printf " '%s'" "$tree/$folder/${name%.c}.c"; done)
    echo "cd '$work/$folder' && $compiler $flags -w -I'$work' -I'$out/include' $options -c $files" >> "$out/objects/commands"
}

# usage: define FILE NAME...    What a library's configure script finds with any C11 compiler.
define() {
    file=$1
    shift
    printf '#define %s 1\n' "$@" > "$file"
}

# A function that a linker then misses needs its file in one of these lists.
build_gsl() {
    mkdir -p "$out/include/gsl"
    cp "$tree"/gsl_*.h "$tree"/*/gsl_*.h "$out/include/gsl"
    define "$work/config.h" HAVE_INLINE HAVE_C99_INLINE HAVE_IEEE_COMPARISONS HAVE_IEEE_DENORMALS \
        HAVE_EXIT_SUCCESS_AND_FAILURE HAVE_DECL_ACOSH HAVE_DECL_ASINH HAVE_DECL_ATANH HAVE_DECL_EXPM1 HAVE_DECL_FREXP \
        HAVE_DECL_HYPOT HAVE_DECL_ISFINITE HAVE_DECL_ISINF HAVE_DECL_ISNAN HAVE_DECL_LDEXP HAVE_DECL_LOG1P
    grep -v '^# *undef' "$tree/config.h.in" >> "$work/config.h"
    own="-I'$tree'"
    compile blas "$own" blas
    compile block "$own" init
    # shellcheck disable=SC2046 # one word for each file
    compile cblas "$own" $(cd "$tree/cblas" && printf '%s\n' *.c | grep -v '^test\|^hypot')
    compile cdf "$own" chisq gamma gauss gaussinv
    compile complex "$own" inline math
    compile eigen "$own" sort symmv
    compile err "$own" error stream strerror
    compile fft "$own" fft
    compile integration "$own" fixed glfixed hermite qk qk21
    compile linalg "$own" cholesky condest householder invtri symmtd trimult
    compile matrix "$own" copy init matrix oper rowcol submatrix swap view
    compile randist "$own" binomial_tpe chisq flat gamma gausszig poisson
    compile rng "$own" file inline mt rng taus
    compile roots "$own" brent fsolver
    compile sort "$own" sortvec sortvecind
    compile specfunc "$own" airy airy_der bessel bessel_J0 bessel_J1 bessel_Jn bessel_amp_phase bessel_olver \
        bessel_temme elementary erfc exp expint gamma gamma_inc legendre_poly log poch pow_int psi trig zeta
    compile statistics "$own" covariance mean minmax variance wmean wvariance
    compile sys "$own" coerce fdiv infnan minmax pow_int
    compile vector "$own" copy init oper subvector swap vector view
}

build_r_base() {
    mkdir -p "$out/include/R_ext"
    cp "$tree/src/include/R_ext/Boolean.h" "$out/include/R_ext"
    sed 's/^@RMATH_HAVE_WORKING_LOG1P@/#define HAVE_WORKING_LOG1P 1/' "$tree/src/include/Rmath.h0.in" > "$out/include/Rmath.h"
    define "$work/Rconfig.h" HAVE_NEARBYINT HAVE_WORKING_ISFINITE IEEE_754
    compile src/nmath "-DMATHLIB_STANDALONE -include Rconfig.h -I'$tree/src/include'" bd0 chebyshev cospi d1mach dgamma \
        dnorm dpois fmax2 fmin2 gamma i1mach imin2 lgamma lgammacor mlutils pgamma pnorm polygamma qgamma qnorm stirlerr
}

build_jansson() {
    cp "$tree/src/jansson.h" "$out/include"
    sed -e 's/@json_inline@/inline/' -e 's/@json_have_[a-z_]*@/1/' "$tree/src/jansson_config.h.in" \
        > "$out/include/jansson_config.h"
    define "$work/jansson_private_config.h" HAVE_STDINT_H HAVE_UNISTD_H HAVE_ATOMIC_BUILTINS
    compile src -DHAVE_CONFIG_H dump error hashtable hashtable_seed load memory pack_unpack strbuffer strconv utf value
}

build_zlib() {
    cp "$tree/zlib.h" "$tree/zconf.h" "$out/include"
    compile . '' adler32 crc32 deflate inffast inflate inftrees trees zutil
}

build_bzip2() {
    cp "$tree/bzlib.h" "$out/include"
    compile . '' blocksort bzlib compress crctable decompress huffman randtable
}

# Programs for Windows define LZMA_API_STATIC.
build_xz_utils() {
    lzma=$tree/src/liblzma
    cp -R "$lzma/api/lzma.h" "$lzma/api/lzma" "$out/include"
    define "$work/config.h" HAVE_STDBOOL_H HAVE_STDINT_H HAVE_INTTYPES_H HAVE_CHECK_CRC32 HAVE_CHECK_CRC64 \
        HAVE_CHECK_SHA256 HAVE_DECODERS HAVE_DECODER_LZMA1 HAVE_DECODER_LZMA2
    own="-DHAVE_CONFIG_H -DLZMA_API_STATIC -I'$tree/src/common'"
    for part in check common delta lz lzma rangecoder simple; do own="$own -I'$lzma/$part'"; done
    compile src/liblzma/check "$own" check crc32_fast crc32_table crc64_fast crc64_table sha256
    compile src/liblzma/common "$own" block_decoder block_header_decoder block_util common filter_common filter_decoder \
        filter_flags_decoder index_hash stream_decoder stream_flags_common stream_flags_decoder vli_decoder vli_size
    compile src/liblzma/lz "$own" lz_decoder
    compile src/liblzma/lzma "$own" lzma2_decoder lzma_decoder
}

# shellcheck source=make/foreign-cross.sh
. "$(dirname "$0")/foreign-cross.sh"

rm -rf "$out/objects" "$out/include" "$out/libforeign.a"
mkdir -p "$out/objects" "$out/include"
for library; do
    fetch "$library"
    tree=$sources/$library work=$out/objects/$library
    mkdir -p "$work"
    "build_$(echo "$library" | tr - _)"
done
tr '\n' '\0' < "$out/objects/commands" | xargs -0 -n 1 -P "$(nproc)" sh -c
# Members are appended, since files in different folders share names.
cd "$out/objects"
find . -name '*.o' | sort | xargs "$archiver" qcs "$out/libforeign.part"
mv "$out/libforeign.part" "$out/libforeign.a"
