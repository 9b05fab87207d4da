# shellcheck shell=sh disable=SC2154 # foreign.sh reads this file, and sets the variables
# The libraries that only the builds of cross.mk take.

# MinGW's maths is partly x87 code, which is slow, and partly whatever Windows has, which differs between machines.
# musl's takes its place. musl also supplies the functions for text that Windows lacks.
build_musl() {
    for header in regex.h fnmatch.h; do
        sed -e '/<features.h>/d' -e 's|#include <bits/alltypes.h>|#include <stddef.h>\ntypedef int regoff_t;|' \
            "$tree/include/$header" > "$out/include/$header"
    done
    touch "$work/locale_impl.h" "$work/fp_arch.h" "$work/features.h" "$work/endian.h"
    cat > "$work/prelude.h" <<'END'
#define hidden
#define weak_alias(old, new) extern __typeof(old) new __attribute__((alias(#old)))
#define __LITTLE_ENDIAN 1234
#define __BYTE_ORDER 1234
#define CHARCLASS_NAME_MAX 14
#define RE_DUP_MAX 255
#define __CRT__NO_INLINE
#define _CRTIMP
END
    own="-include prelude.h -D_GNU_SOURCE -fno-builtin -I'$tree/src/internal'"
    compile src/math "$own" __cos __expo2 __math_divzero __math_invalid __math_oflow __math_uflow __math_xflow \
        __rem_pio2 __rem_pio2_large __sin __tan acos acosh asin asinh atan atan2 atanh ceil cos cosh erf exp exp_data \
        expm1 floor fmax fmin hypot lgamma_r log log10 log1p log2 log2_data log_data pow pow_data round scalbn sin \
        sincos sinh tan tanh tgamma trunc
    compile src/math/x86_64 "$own" sqrt
    compile src/regex "$own" fnmatch regcomp regexec tre-mem
    compile src/string "$own" memmem stpcpy strcasestr
}

build_expat() {
    cp "$tree/expat/lib/expat.h" "$tree/expat/lib/expat_external.h" "$out/include"
    define "$work/expat_config.h" XML_DEV_URANDOM XML_DTD XML_NS XML_STATIC
    printf '#define %s\n' 'BYTEORDER 1234' 'XML_CONTEXT_BYTES 1024' >> "$work/expat_config.h"
    compile expat/lib '' xmlparse xmlrole xmltok
}

# Only what reads an archive in memory. Programs define ZIP_STATIC.
build_libzip() {
    cp "$tree/lib/zip.h" "$out/include"
    # shellcheck disable=SC2016 # the fields are CMake's
    sed -E -e 's/\$\{ZIP_(U?INT[0-9]+_T)\}/\L\1/' -e 's/^\$\{LIBZIP_TYPES_INCLUDE\}/#include <inttypes.h>/' \
        -e 's/^\$\{ZIP_NULLABLE_DEFINES\}/#define _Nullable\n#define _Nonnull/' -e '/\$\{|cmakedefine/d' \
        "$tree/cmake-zipconf.h.in" > "$out/include/zipconf.h"
    define "$work/config.h" HAVE_FILENO HAVE_FSEEKO HAVE_FTELLO HAVE_SNPRINTF HAVE_STDBOOL_H HAVE_STRCASECMP HAVE_STRDUP \
        HAVE_STRINGS_H HAVE_STRTOLL HAVE_STRTOULL HAVE_UNISTD_H
    printf '#define %s 8\n' SIZEOF_OFF_T SIZEOF_SIZE_T >> "$work/config.h"
    # Each error's kind and words stand in a comment beside its number.
    errors=$(sed -nE 's|^#define ZIP_ER_\w+ +[0-9]+\s+/\* (.) (.*) \*/|\1 \2|p' "$tree/lib/zip.h")
    cat > "$work/errors.h" <<END
enum { N = ZIP_ET_NONE, S = ZIP_ET_SYS, Z = ZIP_ET_ZLIB };
const char *const _zip_err_str[] = {$(echo "$errors" | sed 's/^. \(.*\)/"\1",/')};
const int _zip_err_type[] = {$(echo "$errors" | sed 's/ .*/,/')};
const int _zip_nerr_str = sizeof _zip_err_type / sizeof *_zip_err_type;
END
    own="-DZIP_STATIC -D_FILE_OFFSET_BITS=64 -I'$tree/lib'"
    # No archive is opened by its name, and none is written.
    printf '#define %s(...) 0\n' zip_source_file_create zip_secure_random _zip_progress_free > "$work/unused.h"
    own="$own -include zipint.h -include unused.h"
    compile lib "$own -include errors.h" zip_error
    # shellcheck disable=SC2046 # one word for each file
    compile lib "$own" $(printf 'zip_%s\n' algorithm_deflate buffer dirent discard entry error_strerror extra_field fclose \
        file_get_offset file_strerror fopen_index fopen_index_encrypted fread get_encryption_implementation get_name \
        get_num_entries hash io_util memdup name_locate new open pkware source_accept_empty source_buffer \
        source_call source_close source_compress source_crc source_error source_free source_function \
        source_get_file_attributes source_layered source_open source_pkware_decode source_pkware_encode source_read \
        source_rollback_write source_seek source_stat source_supports source_tell source_tell_write source_window \
        source_write source_zip_new stat stat_index stat_init strerror string unchange_data utf-8)
}
