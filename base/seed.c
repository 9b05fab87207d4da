#include "base/seed.h"

#include "base/hash.h"
#include "base/memory.h"

#include <stdbool.h>

enum { SMALL = 1000000 }; // below this, a search for a shared key takes a few milliseconds at most
enum { TWISTER_WORDS = 624 };
enum { KEY_THAT_GSL_TAKES_FOR_0 = 4357 };

// GSL's state of the Mersenne Twister. Its words hold 32 bits, though on Linux they take 64.
typedef struct Twister {
    unsigned long words[TWISTER_WORDS];
    int place;
} Twister;

// splitmix64 (Steele, Lea and Flood 2014) adds this step to a counter, and mixes the sum one to one.
static const uint64_t step = HASH_GOLDEN;

static uint64_t mix(uint64_t z) {
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ z >> 27) * 0x94D049BB133111EBULL;
    return z ^ z >> 31;
}

static uint64_t hash_of(uint64_t seed, uint64_t stream) { return mix(mix(seed + step) + step + stream); }

static uint32_t key_of(uint64_t seed, uint64_t stream) {
    uint32_t key = hash_of(seed, stream) >> 32;
    return key ? key : 1;
}

// Whether no smaller seed has this key on this stream, and no earlier stream has it with this seed. Streams of one use,
// such as a study's replicates, count up in their low 32 bits.
static bool is_first_with_key(uint64_t seed, uint64_t stream) {
    uint32_t key = key_of(seed, stream), earlier_streams = (uint32_t)stream < SMALL ? (uint32_t)stream : 0;
    for (uint64_t other = 0; other < seed; other++)
        if (key_of(other, stream) == key)
            return false;
    for (uint64_t other = stream - earlier_streams; other < stream; other++)
        if (key_of(seed, other) == key)
            return false;
    return true;
}

// The generator and its state are one block.
gsl_rng *seed_generator(const gsl_rng_type *type) {
    gsl_rng *rng = memory_zeroed(1, sizeof *rng + type->size);
    *rng = (gsl_rng){type, rng + 1};
    gsl_rng_set(rng, 0);
    return rng;
}

static gsl_rng *from_key(uint32_t key) {
    gsl_rng *rng = seed_generator(gsl_rng_mt19937);
    gsl_rng_set(rng, key);
    return rng;
}

static gsl_rng *from_hash(uint64_t hash) {
    gsl_rng *rng = from_key(1);
    Twister *twister = gsl_rng_state(rng);
    for (int k = 0; k < TWISTER_WORDS; k++)
        twister->words[k] = mix(hash += step) >> 32;
    return rng;
}

gsl_rng *seed_stream(uint64_t seed, uint64_t stream) {
    if (seed & SEED_WAS_DRAWN)
        return from_key(key_of(seed & ~SEED_WAS_DRAWN, stream));
    return seed < SMALL && is_first_with_key(seed, stream) ? from_key(key_of(seed, stream))
                                                           : from_hash(hash_of(seed, stream));
}

// Here the seed is its own key, if it fits in one.
gsl_rng *seed_data_block(uint64_t seed) {
    return seed <= UINT32_MAX && seed != KEY_THAT_GSL_TAKES_FOR_0 ? from_key(seed) : from_hash(hash_of(seed, 0));
}

uint64_t seed_of_old_data_block(uint64_t seed) {
    uint32_t key = (uint32_t)seed;
    return key == KEY_THAT_GSL_TAKES_FOR_0 ? 0 : key;
}

// The words and then the place, in 64 bits each.
void seed_save(const gsl_rng *rng, Text *out) {
    const Twister *twister = gsl_rng_state(rng);
    uint64_t saved[TWISTER_WORDS + 1] = {[TWISTER_WORDS] = twister->place};
    for (int k = 0; k < TWISTER_WORDS; k++)
        saved[k] = twister->words[k];
    text_add(out, (const char *)saved, sizeof saved);
}

bool seed_load(gsl_rng *rng, FILE *file) {
    Twister *twister = gsl_rng_state(rng);
    uint64_t saved[TWISTER_WORDS + 1];
    if (fread(saved, sizeof saved, 1, file) != 1 || (uint32_t)saved[TWISTER_WORDS] > TWISTER_WORDS)
        return false;
    for (int k = 0; k < TWISTER_WORDS; k++)
        twister->words[k] = (uint32_t)saved[k];
    twister->place = (int)saved[TWISTER_WORDS];
    return true;
}
