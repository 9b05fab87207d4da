#include "base/pages.h"

#ifdef _WIN32
#include <malloc.h>

void pages_return_unused(void) { _heapmin(); }
#endif
