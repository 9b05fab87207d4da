#include "compiler/emit/c_text.h"

#include <string.h>

enum { COMMENT_WIDTH = 117, HANGING_INDENT = 4, LONGEST_NAME = 40, NOT_A_CHARACTER = 0xFFFD };

// Reads one character of UTF-8. A file's name need not be UTF-8, so a stray byte is read as NOT_A_CHARACTER.
static unsigned next_character(const char **text) {
    static const unsigned least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *byte = (const unsigned char *)(*text)++;
    if (*byte < 0x80)
        return *byte;
    int more = *byte >= 0xF8 ? 0 : (*byte >= 0xC0) + (*byte >= 0xE0) + (*byte >= 0xF0);
    unsigned code = *byte & (0x3FU >> more);
    for (int k = 1; k <= more; k++) {
        if ((byte[k] & 0xC0) != 0x80)
            return NOT_A_CHARACTER;
        code = code << 6 | (byte[k] & 0x3F);
    }
    *text += more;
    bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
    return !more || code < least[more] || code > 0x10FFFF || is_surrogate ? NOT_A_CHARACTER : code;
}

// Controls can end a line, and the marks of direction can make a comment look like code.
static bool is_unseen(unsigned code) {
    static const unsigned ranges[][2] = {{0, 0x1F},        {0x7F, 0x9F},     {0x61C, 0x61C},  {0x200B, 0x200F},
                                         {0x2028, 0x202E}, {0x2060, 0x206F}, {0xFEFF, 0xFFFF}};
    for (int k = 0; k < LENGTH(ranges); k++)
        if (code >= ranges[k][0] && code <= ranges[k][1])
            return true;
    return false;
}

static void put_comment_line(Text *out, int indent, const char *text, const char *end) {
    text_print(out, "// %*s", indent, "");
    while (text < end) {
        const char *first = text;
        unsigned code = next_character(&text);
        if (code == '?' && out->bytes[out->length - 1] == '?') // two would begin a trigraph
            text_print(out, " ");
        if (is_unseen(code))
            text_print(out, " ");
        else
            text_add(out, first, text - first);
    }
    while (out->bytes[out->length - 1] == ' ')
        out->length--;
    text_print(out, out->bytes[out->length - 1] == '\\' ? " //\n" : "\n"); // a last backslash would join the next line
}

// The last space that leaves at most `width` bytes before it; if there is none, the first after that.
static const char *line_break(const char *text, const char *end, int width) {
    if (end - text <= width)
        return end;
    for (const char *at = text + width; at > text; at--)
        if (*at == ' ')
            return at;
    const char *space = memchr(text + 1, ' ', end - text - 1);
    return space ? space : end;
}

void c_comment(Text *out, const char *text) {
    while (*text) {
        const char *end = text + strcspn(text, "\n");
        int indent = (int)strspn(text, " ");
        text += indent;
        indent = indent < COMMENT_WIDTH / 2 ? indent : COMMENT_WIDTH / 2;
        int later_indent = indent ? indent + HANGING_INDENT : 0;
        do {
            const char *stop = line_break(text, end, COMMENT_WIDTH - indent);
            put_comment_line(out, indent, text, stop);
            text = stop + strspn(stop, " ");
            indent = later_indent;
        } while (text < end);
        text = *end ? end + 1 : end;
    }
}

void c_string(Text *out, const char *text) {
    text_print(out, "\"");
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        if (*c == '\n')
            text_print(out, c[1] ? "\\n\"\n    \"" : "\\n");
        else if (*c < ' ' || *c > '~' || strchr("\"\\?", *c))
            text_print(out, "\\%03o", *c);
        else
            text_add(out, (const char *)c, 1);
    text_print(out, "\"");
}

static bool is_digit(unsigned code) { return code >= '0' && code <= '9'; }
static bool is_letter(unsigned code) { return (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z'); }

// Letters and digits, with single underscores between the words. Greek letters are spelt out.
static void put_words(Text *out, const char *text) {
    enum { SMALL_ALPHA = 0x3B1 };
    static const char *const greek[] = {"alpha",   "beta", "gamma", "delta",  "epsilon", "zeta", "eta",
                                        "theta",   "iota", "kappa", "lambda", "mu",      "nu",   "xi",
                                        "omicron", "pi",   "rho",   "sigma",  "sigma",   "tau",  "upsilon",
                                        "phi",     "chi",  "psi",   "omega"};
    for (bool has_gap = false; *text && out->length < LONGEST_NAME;) {
        unsigned code = next_character(&text);
        if (code < 0x80 && !is_letter(code) && !is_digit(code)) {
            has_gap = out->length > 0;
            continue;
        }
        text_print(out, "%s", has_gap ? "_" : "");
        has_gap = false;
        if (code >= SMALL_ALPHA && code - SMALL_ALPHA < (unsigned)LENGTH(greek))
            text_print(out, "%s", greek[code - SMALL_ALPHA]);
        else
            text_print(out, code < 0x80 ? "%c" : "u%04X", code);
    }
}

static bool is_reserved(const char *name) {
    static const char *const prefixes[] = {"lanes_", "LANES", "CURE_", "cure_kernels", "cure_sampler", "libmvec_"};
    static const char words[] =
        // C's keywords, from C89 to C23
        " alignas alignof asm auto bool break case char const constexpr continue default defined do double else enum"
        " extern false float for goto if inline int long nullptr register restrict return short signed sizeof static"
        " static_assert struct switch thread_local true typedef typeof typeof_unqual union unsigned void volatile while"
        // macros that some compilers define unasked
        " i386 linux mips pixel powerpc sparc sun unix vector NDEBUG"
        // what generated code uses
        " CompiledKernel KernelCode Lanes Mask ScalarCall call  in main out row rows ";
    for (int k = 0; k < LENGTH(prefixes); k++)
        if (!strncmp(name, prefixes[k], strlen(prefixes[k])))
            return true;
    for (const char *at = words; (at = strstr(at + 1, name));)
        if (at[-1] == ' ' && at[strlen(name)] == ' ')
            return true;
    return is_digit(*name);
}

typedef struct Taken {
    const char *name;
    struct Taken *next;
} Taken;

static bool is_taken(const Scope *scope, const char *name) {
    for (const Taken *taken = scope->taken; taken; taken = taken->next)
        if (!strcmp(taken->name, name))
            return true;
    return false;
}

const char *c_name(Scope *scope, const char *wanted) {
    Text words = {0};
    put_words(&words, wanted);
    const char *stem = words.length ? words.bytes : "unnamed", *name = arena_format(scope->arena, "%s", stem);
    for (int copy = 1; copy == 1 || is_taken(scope, name); copy++) {
        name = copy == 1 ? name : arena_format(scope->arena, "%s_%d", stem, copy);
        name = is_reserved(name) ? arena_format(scope->arena, "the_%s", name) : name;
    }
    text_free(&words);
    Taken *taken = TAKE(scope->arena, Taken, 1);
    *taken = (Taken){name, scope->taken};
    scope->taken = taken;
    return name;
}
