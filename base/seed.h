// From a seed of up to 53 bits to a generator.
//
// GSL starts its Mersenne Twister from a key of 32 bits, and among 100,000 seeds two are likely to share a key. Seeds
// of the sizes that people type start it in that way still, so that their draws stay what they were. Any other seed,
// and one whose key is taken, fills the generator's whole state.
#pragma once

#include "base/text.h"

#include <gsl/gsl_rng.h>
#include <stdint.h>

// Marks a seed that was itself drawn at random, for data of its own. A shared key does no harm there.
#define SEED_WAS_DRAWN (1ULL << 63)

// The caller frees each with FREE.
gsl_rng *seed_generator(const gsl_rng_type *type); // with GSL's default seed
gsl_rng *seed_stream(uint64_t seed, uint64_t stream);
gsl_rng *seed_data_block(uint64_t seed);

// The state of a generator from seed_stream, in a form that is the same on every platform.
void seed_save(const gsl_rng *rng, Text *out);
bool seed_load(gsl_rng *rng, FILE *file);

// The seed that now gives a data block the draws that `seed` gave it in release 0.2.0 and before.
uint64_t seed_of_old_data_block(uint64_t seed);
