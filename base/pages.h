// What the C library keeps of memory that has been freed.
#pragma once

void pages_return_unused(void); // to the system, so that they no longer count as this program's
