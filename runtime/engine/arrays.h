// Functions of whole arrays, at the machine's vector width. `out` may be `in`.
#pragma once

void vector_exp(double *out, const double *in, int count);
void vector_log(double *out, const double *in, int count);
void vector_expm1(double *out, const double *in, int count);
