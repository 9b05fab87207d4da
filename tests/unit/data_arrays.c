#include "tests/unit/data_check.h"

#include "runtime/output/dump.h"

#include <string.h>

TEST(data_r_dump) {
    READS("# sizes\n\"n\" <-\n274.\n`a b` = 2L; x <- c(u = 1e-3, NA_real_, -Inf, 3:1)\n",
          "n 274; a b 2; x[6] 0.001 NA -inf 3 2 1");
    READS("m <- structure(1:6, .Dim = c(2L, 3L), .Dimnames = list(NULL, c('a', 'b', 'c')))", "m[2,3] 1 2 3 4 5 6");
    READS("m <- structure(.Data = c(1, 2, 3, 4), dim = as.integer(c(2, 2)))", "m[2,2] 1 2 3 4");
    READS("a <- integer(0)\nb <- c(5)\nc <- as.integer(2.7)\nd <- numeric(2)", "a[0]; b[1] 5; c 2; d[2] 0 0");
    READS("e <- c(TRUE, NA, F)\ns <- c(\"b\", NA, \"\\u00e9\\\"\")", "e[3] ?<FALSE|TRUE> 1 NA 0; s[3] <b|é\"> 1 NA 2");
    READS("f <- structure(c(2L, 1L), levels = c(\"z\", \"a\"), class = \"factor\")", "f[2] <z|a> 2 1");
    READS("f <- structure(c(2L, NA), .Label = c(\"no\", \"yes\"), class = \"factor\")", "f[2] <no|yes> 2 NA");
    READS("\".RNG.name\" <- \"base::Super-Duper\"\n.RNG.seed <- 3\nb <- 0", "b 0");
    READS("d <- structure(list(t = 2, g = \"a\"), class = \"data.frame\", row.names = c(NA, -1L))",
          "t[1] 2; g[1] <a> 1");
    READS("d <- structure(list(1:2), .Names = \"t\")", "t[2] 1 2");
}

#define NO_YES "levels = c(\"no\", \"yes\"), class = \"factor\")"

TEST(data_factors_count_from_one_whatever_their_words) {
    READS("f <-\nstructure(2:1, " NO_YES, "f[2] <no|yes> 2 1");
    READS("f <- structure(c(2, 1), " NO_YES, "f[2] <no|yes> 2 1");
    READS("\"f\" <-\nstructure(c(2, 1), " NO_YES, "f[2] <no|yes> 2 1");
    READS("list(\"f\" = structure(c(2, 1), " NO_YES ")", "f[2] <no|yes> 2 1");
}

TEST(data_of_a_fit_keep_their_meaning) {
    READS("\"e\" <- structure(c(2, 1, NA), " NO_YES, "e[3] ?<no|yes> 1 0 NA"); // as every release writes it
    const char *given = "e <- c('yes', 'no', NA); f <- structure(c(2L, 1L, NA), " NO_YES;
    Dataset dataset = {0};
    Text said = {0}, written = {0};
    CHECK(data_add(&dataset, "d", given, strlen(given), &said));
    EACH (datum, dataset.data)
        dump_datum(&written, datum);
    data_check(written.bytes, written.length, true, "e[3] ?<no|yes> 1 0 NA; f[3] <no|yes> 2 1 NA", __FILE__, __LINE__);
    text_free(&written);
    text_free(&said);
    dataset_free(&dataset);
}

TEST(data_faulty_dumps) {
    REFUSES("x <- c(1,\n2\ny <- 3", "d:3: expected ',' or the ')' to the '(' on line 1, not 'y <- 3'");
    REFUSES("x <- rnorm(3)", "d:1: expected a value written out");
    REFUSES("x <- 1 / 3", "d:1: expected name <- value");
    REFUSES("x <- 1\nx <- 2", "d:2: 'x' is given twice");
    REFUSES("x <- c(1, \"NA\")", "d:1: this vector mixes text with numbers");
    REFUSES("x <- structure(1:5, dim = 2:3)", "d:1: 'x' has 5 values, but its dimensions call for 6");
    REFUSES("x <- structure(3L, levels = \"a\")", "d:1: element 1 of 'x' is 3");
    REFUSES("list(list(a = 1), list(a = 2))", "d:1: item 1 of the list has no name");
    REFUSES("structure(list(a = 1:2, b = 1), class = \"data.frame\")", "d:1: column 'b' does not have one value");
}

TEST(data_lists_run_as_their_writer_meant) {
    READS("list(N = 2, Y = structure(.Data = c(1, 2, 3, 4, 5, 6), .Dim = c(2, 3)))", "N 2; Y[2,3] 1 4 2 5 3 6");
    READS("list(Y = structure(.Data = 1:12, .Dim = c(2, 3, 2)))", "Y[2,3,2] 1 7 3 9 5 11 2 8 4 10 6 12");
    READS("list(Y = structure(1:6, dim = 2:3))", "Y[2,3] 1 2 3 4 5 6");
    READS("list(Y = structure(1:6, .Dim = c(2L, 3L)))", "Y[2,3] 1 2 3 4 5 6");
    REFUSES("list(Y = structure(1:6, .Dim = c(2, 3)))", "d:1: 'Y' could run by rows or by columns");
    REFUSES("d <- list(Y = structure(.Data = 1:6, .Dim = c(2, 3)))", "d:1: 'Y' could run by rows or by columns");
    REFUSES("list(Y = structure(.Data = 1:6, .dim = c(2, 3)))", "d:1: 'Y' has .dim where .Dim should be");
}

TEST(data_winbugs_rectangular) {
    READS("x[] y[,1] y[ , 2]\n1 2 3\n4 NA 6\nEND\n", "x[2] 1 4; y[2,2] 2 NA 3 6");
    READS("list(N = 1)\ny[,2,1] y[,1,2]\n7 8\n", "N 1; y[1,2,2] NA 7 8 NA");
    READS("a[] b[]\nc[]\n1 2\n3\n4 5\n6\nEND", "a[2] 1 4; b[2] 2 5; c[2] 3 6");
    REFUSES("a[] b[]\n1 2\n3\n4\nEND", "d:3: the line has 1 of the 2 values");
    REFUSES("a[] b[]\n1 2 3\nEND", "d:2: expected the row to end");
    REFUSES("y[,1] y[,1]\n1 2\nEND", "d:1: heading 2 repeats a column of 'y'");
}

TEST(data_json) {
    READS("{\"N\": 2, \"X\": [[1, 2, 3], [4, 5, 6]], \"e\": []}", "N 2; X[2,3] 1 4 2 5 3 6; e[0]");
    READS("{\"NaN\": [null, \"NA\", \"-Inf\", NaN, Infinity]}", "NaN[5] NA NA -inf NA inf");
    READS("{\"e\": [true, false], \"g\": [\"b\", \"A\"]}", "e[2] ?<false|true> 1 0; g[2] <A|b> 2 1");
    READS("{\"stage\": [\"1\", \"2a\", \"x\"]}", "stage[3] <1|2a|x> 1 2 3");
    REFUSES("{\"X\": [[1, 2], [3]]}", "d: 'X[2]' differs in length");
    REFUSES("{\"x\": [1, \"n/a\"]}", "d: 'x[2]' mixes text with numbers");
    REFUSES("{\"x\": 1,\n\"x\": 2}", "d:2: not valid JSON: duplicate");
    REFUSES("// note\n{\"x\": 1}", "d:1: not valid JSON");
    REFUSES("[{\"x\": 1}]", "d: JSON data must be one object");
}

TEST(data_limits) {
    REFUSES("x <- 1:1e12", "d:1: this makes 1000000000000 elements");
    REFUSES("x <- numeric(Inf)", "d:1: this makes inf elements");
    REFUSES("x <- NA:3", "d:1: expected a finite number");
    REFUSES("x <- structure(1, dim = c(1, 1, 1, 1, 1, 1, 1))", "d:1: 'x' must have from 1 to 6 dimensions");
    REFUSES("x <- structure(1, dim = c(0, 1e5, 1e5))", "d:1: 'x' has a dimension of 100000");
    REFUSES("y[,99999,99999]\n1\nEND", "d:1: this makes");
    REFUSES("{\"x\": [[[[[[[1]]]]]]]}", "d: 'x' is over the limit of 6 dimensions");
    const char *cases[][3] = {{"x <- ", "c(", "d:1: calls nest deeper"},
                              {"{\"x\": ", "[", "d:1: not valid JSON"},
                              {"a", ",a", "d:1: more columns than the limit"}};
    for (int i = 0; i < LENGTH(cases); i++) {
        Text text = {0};
        for (int repeat = 0; repeat < 100005; repeat++)
            text_add(&text, cases[i][repeat > 0], strlen(cases[i][repeat > 0]));
        data_check(text.bytes, text.length, false, cases[i][2], __FILE__, __LINE__);
        text_free(&text);
    }
}
