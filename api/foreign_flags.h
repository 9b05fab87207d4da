// Other programs' words for Cure's flags.
#pragma once

#include <stdbool.h>

// Whether someone who types `typed` means `flag`, as --burnin and --n.burnin mean --warmup.
bool flag_is_meant_by(const char *flag, const char *typed);
