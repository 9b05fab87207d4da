#include "base/pages.h"

#ifndef _WIN32
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

void pages_return_unused(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}
#endif
