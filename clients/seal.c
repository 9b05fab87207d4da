// Static builds of GSL and Rmath reach `stderr` in a way that a shared object cannot, so they are linked to this copy.
#include <stdio.h>

FILE *sealed_stderr;

__attribute__((constructor)) static void copy_stderr(void) { sealed_stderr = stderr; }
