// Unit tests register themselves. Each runs in its own process; arguments select tests by a part of their name.
#pragma once

#include <stdbool.h>

void test_register(const char *name, void (*run)(void));
void test_check(bool holds, const char *file, int line, const char *format, ...) __attribute__((format(printf, 4, 5)));
void test_near(double got, double want, double tolerance, const char *file, int line, const char *what);

#define TEST(name)                                                                                                     \
    static void name(void);                                                                                            \
    __attribute__((constructor)) static void register_##name(void) { test_register(#name, name); }                     \
    static void name(void)

#define CHECK(condition) test_check(condition, __FILE__, __LINE__, "%s", #condition)
#define CHECK_THAT(condition, ...) test_check(condition, __FILE__, __LINE__, __VA_ARGS__)
// Holds when got equals want (infinities included) or lies within an absolute tolerance of it.
#define CHECK_NEAR(got, want, tolerance) test_near(got, want, tolerance, __FILE__, __LINE__, #got)
