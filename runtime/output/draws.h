// The records of a fit's draws, at full precision.
//
// On disk, draws-K.bin is 16 bytes ("CUREDRAW", then the format and the record's size as 32-bit integers) followed by
// the records as 64-bit floats, all little-endian.
#pragma once

#include "base/text.h"

#include <stdio.h>

enum { DRAWS_FORMAT = 1, DRAWS_HEADER_BYTES = 16 };

typedef struct Draws {
    int chains, length, record_size;
    double **chain;
    struct Mapping *mapped; // each chain's file, or NULL if the records were allocated
} Draws;

static inline int draws_count(const Draws *draws) { return draws->chains * draws->length; }
// Draws are numbered chain after chain.
static inline const double *draws_record(const Draws *draws, int draw) {
    return draws->chain[draw / draws->length] + (size_t)(draw % draws->length) * draws->record_size;
}
double *draws_column(const Draws *draws, int column); // the caller frees it

bool draws_write_header(FILE *file, int record_size);
// Maps the first `length` records of each chain. On failure, says why in `fault`.
bool draws_open(Draws *draws, const char *folder, int chains, int length, Text *fault);
void draws_close(Draws *draws);

// "FOLDER/STEM-K.ENDING", with the chain numbered from 1. Valid until the text is next used.
const char *chain_path(Text *path, const char *folder, const char *stem, int chain, const char *ending);
