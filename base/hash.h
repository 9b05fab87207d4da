// What the hashes and the counting generators share.
#pragma once

// 2^64 over the golden ratio. It is odd, and its multiples spread evenly over the 64-bit numbers.
#define HASH_GOLDEN 0x9E3779B97F4A7C15ULL
