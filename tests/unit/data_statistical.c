#include "tests/unit/data_check.h"

#include <readstat.h>

typedef readstat_error_t Begin(readstat_writer_t *, void *, long);

static ssize_t collect(const void *bytes, size_t length, void *file) {
    text_add(file, bytes, length);
    return (ssize_t)length;
}

// The third time is missing in the package's own special way: a tag, or a code declared to mean missing.
static Text write_trial(Begin *begin, int version, bool has_tags) {
    Text file = {0};
    readstat_writer_t *writer = readstat_writer_init();
    readstat_set_data_writer(writer, collect);
    if (version)
        readstat_writer_set_file_format_version(writer, version);
    readstat_variable_t *time = readstat_add_variable(writer, "TIME", READSTAT_TYPE_DOUBLE, 8);
    readstat_variable_t *event = readstat_add_variable(writer, "EVENT", READSTAT_TYPE_DOUBLE, 8);
    readstat_variable_t *arm = readstat_add_variable(writer, "ARM", READSTAT_TYPE_STRING, 8);
    readstat_label_set_t *labels = readstat_add_label_set(writer, READSTAT_TYPE_DOUBLE, "STATUS");
    readstat_label_double_value(labels, 0, "censored");
    readstat_label_double_value(labels, 1, "dead");
    readstat_variable_set_label_set(event, labels);
    if (!has_tags)
        readstat_variable_add_missing_double_value(time, 999);
    CHECK(begin(writer, &file, 3) == READSTAT_OK);
    for (int row = 0; row < 3; row++) {
        readstat_begin_row(writer);
        if (row == 1)
            readstat_insert_missing_value(writer, time);
        else if (row == 2 && has_tags)
            readstat_insert_tagged_missing_value(writer, time, begin == readstat_begin_writing_dta ? 'a' : 'A');
        else
            readstat_insert_double_value(writer, time, row ? 999 : 1.5);
        readstat_insert_double_value(writer, event, row % 2);
        readstat_insert_string_value(writer, arm, (const char *[]){"obs", "", "IFN"}[row]);
        CHECK(readstat_end_row(writer) == READSTAT_OK);
    }
    CHECK(readstat_end_writing(writer) == READSTAT_OK);
    readstat_writer_free(writer);
    return file;
}

static void check_package(Begin *begin, int version, bool has_tags) {
    Text file = write_trial(begin, version, has_tags);
    data_check(file.bytes, file.length, true, "TIME[3] 1.5 NA NA; EVENT[3] 0 1 0; ARM[3] <IFN|obs> 2 NA 1", __FILE__,
               __LINE__);
    data_check(file.bytes, file.length < 500 ? 100 : 490, false, "d: cannot read the file (", __FILE__, __LINE__);
    text_free(&file);
}

TEST(data_sas) { check_package(readstat_begin_writing_sas7bdat, 0, true); }
TEST(data_sas_transport) { check_package(readstat_begin_writing_xport, 5, true); }
TEST(data_stata) { check_package(readstat_begin_writing_dta, 118, true); }
TEST(data_stata_before_13) { check_package(readstat_begin_writing_dta, 114, true); }
TEST(data_spss) { check_package(readstat_begin_writing_sav, 0, false); }
TEST(data_spss_portable) { check_package(readstat_begin_writing_por, 0, false); }
