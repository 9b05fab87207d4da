#include "data/sas.h"

#include "data/encoding.h"

#include <stdlib.h>
#include <string.h>

enum { LIBRARY_BYTES = 3 * SAS_RECORD_BYTES };

static bool has_header(const Text *contents, size_t at, const char *kind) {
    static const char opening[] = "HEADER RECORD*******";
    return at + SAS_RECORD_BYTES <= contents->length && !strncmp(contents->bytes + at, opening, strlen(opening)) &&
           !strncmp(contents->bytes + at + strlen(opening), kind, strlen(kind));
}

// A member starts with two headers, then a record that has its name.
static bool starts_member(const Text *contents, size_t at) {
    return has_header(contents, at, "MEMB") && has_header(contents, at + SAS_RECORD_BYTES, "DSC") &&
           at + 3 * SAS_RECORD_BYTES <= contents->length;
}

static char *member_name(const Text *contents, size_t at) {
    enum { NAME_AT = 2 * SAS_RECORD_BYTES + 8 };
    const char *name = contents->bytes + at + NAME_AT;
    size_t length = has_header(contents, at, "MEMBV8") ? 32 : 8;
    while (length && name[length - 1] == ' ')
        length--;
    Text word = {0};
    encoding_tidy(name, length, &word);
    return word.bytes;
}

bool sas_choose_member(Reader *reader, Text *contents) {
    LIST(size_t) starts = {0};
    LIST(char *) names = {0};
    for (size_t at = LIBRARY_BYTES; at < contents->length; at += SAS_RECORD_BYTES)
        if (starts_member(contents, at)) {
            PUSH(starts, at);
            PUSH(names, member_name(contents, at));
        }
    int chosen = !names.count ? 0 // ReadStat will say what is wrong
                              : reader_choose(reader, "data sets", (const char *const *)names.at, names.count,
                                              names.count == 1 ? 0 : -1);
    if (chosen >= 0 && names.count > 1) {
        size_t start = starts.at[chosen], end = chosen + 1 < starts.count ? starts.at[chosen + 1] : contents->length;
        if (end - start > LIBRARY_BYTES && has_header(contents, end - LIBRARY_BYTES, "LIB"))
            end -= LIBRARY_BYTES; // whole files were joined
        memmove(contents->bytes + LIBRARY_BYTES, contents->bytes + start, end - start);
        contents->length = LIBRARY_BYTES + end - start;
        contents->bytes[contents->length] = 0;
        reader->end = contents->bytes + contents->length;
    }
    EACH (name, names)
        FREE(*name);
    FREE(starts.at, names.at);
    return chosen >= 0;
}

// A .sas7bdat file is a header and pages. A page has four words, its type, its numbers of blocks and of subheaders, a
// pointer of three words to each subheader, and then its rows. Words have 4 or 8 bytes.
enum { WIDE_AT = 32, PADDED_AT = 35, ENDIAN_AT = 37, SIZES_AT = 196, IS_SO = 0x33, LEAST_PAGE = 1024 };
enum { HAS_DELETED = 0x80, HAS_ROWS = 0x300, IS_INDEX = 0x9000 }; // bits of a page's type
enum { SKIPPED = 1, DELETED_ROW = 5 };                            // a pointer's kinds
enum { ROW_BYTES_WORD = 5, ROWS_WORD, DELETED_WORD };             // in the subheader that begins with F7 F7 F7 F7

typedef struct Pages {
    size_t word, page_bytes;
    bool is_little_endian, has_marks;
    unsigned char *sizes; // that subheader, once it is found
    uint64_t rows, deleted_subheaders;
    Ints *deleted;
} Pages;

static uint64_t number_at(const Pages *pages, const unsigned char *at, size_t bytes) {
    uint64_t value = 0;
    for (size_t i = 0; i < bytes; i++)
        value = value << 8 | at[pages->is_little_endian ? bytes - 1 - i : i];
    return value;
}

static uint64_t word_at(const Pages *pages, const unsigned char *at, int place) {
    return number_at(pages, at + place * pages->word, pages->word);
}

// In a compressed file each row is a subheader. ReadStat refuses a deleted one, but passes over a skipped one.
static void read_pointer(Pages *pages, unsigned char *page, unsigned char *pointer) {
    uint64_t offset = word_at(pages, pointer, 0), length = word_at(pages, pointer, 1);
    unsigned char *kind = pointer + 2 * pages->word;
    if (*kind == DELETED_ROW) {
        *kind = SKIPPED;
        pages->deleted_subheaders++;
    }
    if (!pages->sizes && !*kind && offset < pages->page_bytes && length <= pages->page_bytes - offset &&
        length >= (DELETED_WORD + 1) * pages->word && memmem(page + offset, pages->word, "\xF7\xF7\xF7\xF7", 4))
        pages->sizes = page + offset;
}

// Otherwise a bit for each row follows the rows and the unused space, whose length is the page's fourth word.
static void read_page(Pages *pages, unsigned char *page) {
    const unsigned char *counts = page + 4 * pages->word;
    uint64_t type = number_at(pages, counts, 2), blocks = number_at(pages, counts + 2, 2);
    uint64_t subheaders = number_at(pages, counts + 4, 2), first = 4 * pages->word + 8, step = 3 * pages->word;
    if (type & IS_INDEX || first + subheaders * step > pages->page_bytes)
        return;
    pages->has_marks |= type & HAS_DELETED;
    for (uint64_t k = 0; k < subheaders; k++)
        read_pointer(pages, page, page + first + k * step);
    if (!(type & HAS_ROWS) || !pages->sizes || blocks < subheaders)
        return;
    uint64_t rows = blocks - subheaders, row_bytes = word_at(pages, pages->sizes, ROW_BYTES_WORD);
    uint64_t unused = word_at(pages, page, 3),
             bits = (first + subheaders * step + 7) / 8 * 8 + rows * row_bytes + unused;
    bool has_bits = type & HAS_DELETED && row_bytes < pages->page_bytes && unused < pages->page_bytes &&
                    bits + (rows + 7) / 8 <= pages->page_bytes && pages->rows < MAX_ELEMENTS;
    for (uint64_t row = 0; has_bits && row < rows; row++)
        if (page[bits + row / 8] & 0x80 >> row % 8)
            PUSH(*pages->deleted, (int)(pages->rows + row));
    pages->rows += rows;
}

bool sas_find_deleted(Reader *reader, Text *contents, Ints *rows) {
    unsigned char *file = (unsigned char *)contents->bytes;
    if (contents->length < LEAST_PAGE)
        return true; // ReadStat will say what is wrong
    Pages pages = {.word = file[WIDE_AT] == IS_SO ? 8 : 4, .is_little_endian = file[ENDIAN_AT], .deleted = rows};
    const unsigned char *sizes = file + SIZES_AT + (file[PADDED_AT] == IS_SO ? 4 : 0);
    size_t at = number_at(&pages, sizes, 4);
    pages.page_bytes = number_at(&pages, sizes + 4, 4);
    for (; pages.page_bytes >= LEAST_PAGE && at + pages.page_bytes <= contents->length; at += pages.page_bytes)
        read_page(&pages, file + at);
    if (!pages.sizes)
        return true;
    uint64_t declared = word_at(&pages, pages.sizes, DELETED_WORD), found = rows->count + pages.deleted_subheaders;
    if (declared && !found && !pages.has_marks) // other programs than SAS may leave anything in that word
        reader_caution(reader,
                       "the file counts %llu deleted rows but marks none, so every row is read\n"
                       "to be sure, copy the data set in a DATA step",
                       (unsigned long long)declared);
    else if (found != declared)
        return reader_fail(reader, 0,
                           "the file has %llu deleted rows, but marks %llu; copy the data set in a DATA step, which "
                           "leaves them out",
                           (unsigned long long)declared, (unsigned long long)found);
    uint64_t left = word_at(&pages, pages.sizes, ROWS_WORD) - pages.deleted_subheaders;
    for (size_t i = 0; i < pages.word; i++, left >>= 8)
        pages.sizes[ROWS_WORD * pages.word + (pages.is_little_endian ? i : pages.word - 1 - i)] = left & 0xFF;
    return true;
}
