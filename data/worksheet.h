// The cells of one sheet of a workbook, and their text.
#pragma once

#include "data/archive.h"

// What the sheets of a workbook share.
typedef struct Workbook {
    Archive *archive;
    Text texts;          // those of cells, each ending in a NUL. The first is empty
    Ints strings;        // where each shared string begins among them
    LIST(bool) is_date;  // for each style of cell
    bool starts_in_1904; // as workbooks from old Macs count their days
} Workbook;

// Adds a cell's text, with its escapes undone, and returns where it begins.
int workbook_keep_text(Workbook *workbook, const char *text);

// Gathers the text of a string, which may come in runs of several fonts and with a guide to its pronunciation.
typedef struct RichText {
    Text text;
    bool in_guide;
} RichText;
void rich_text_open(RichText *rich, const char *element);
void rich_text_close(RichText *rich, const char *element, const char *text);

// Whether several rows have a number or a date, as a table's do and notes do not. Returns false on a fault.
bool worksheet_has_numbers(Workbook *workbook, const char *path, bool *has_numbers);
// Adds its table to the dataset. The lines that messages give are the sheet's rows.
bool worksheet_read(Workbook *workbook, const char *path);
