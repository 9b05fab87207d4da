# `make` builds build/cure and installs nothing. `make demo` and `make test` install missing packages first.
BUILD ?= build
CFLAGS ?= -O2 -g
PREFIX ?= /usr/local
VERSION := $(shell cat VERSION)

# PORTABLE=1 leaves out the x86 vector extensions and libmvec. It is the default on other processors, and before
# glibc 2.35, whose libmvec was the first with expm1 and log1p.
GLIBC_MINOR := $(shell getconf GNU_LIBC_VERSION 2>/dev/null | cut -d. -f2)
PORTABLE ?= $(shell $(CC) -dumpmachine 2>/dev/null | grep -q ^x86_64 && [ 0$(GLIBC_MINOR) -ge 35 ] || echo 1)
DEFINES := -D_GNU_SOURCE -DCURE_VERSION='"$(VERSION)"' $(if $(PORTABLE),-DCURE_PORTABLE)
COMPILE = $(CC) -std=c11 -I. -I$(BUILD) $(DEFINES) $(CPPFLAGS) -Wall -Wextra -Werror -fno-math-errno -pthread $(CFLAGS) -MMD -MP
LIBRARIES := -lgsl -lgslcblas -lRmath -ljansson -lz -lbz2 -llzma -lm -ldl -pthread
COMMAND_LIBRARIES := -lreadstat -lzip -lexpat

LAYERS := base data grammar runtime compiler analysis api cli
SOURCES := $(shell find $(LAYERS) -name '*.c' | sort)
# A built sampler links libcure.a. These parts belong to the `cure` command alone.
COMMAND_READERS := $(addprefix data/,statistical.c archive.c workbook.c worksheet.c)
COMMAND_SOURCES := cli/main.c $(COMMAND_READERS)
GENERATED := $(BUILD)/grammar/lexer.o $(BUILD)/grammar/parser.o $(BUILD)/embedded.o
LIBRARY_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(filter-out $(COMMAND_SOURCES),$(SOURCES))) $(GENERATED) \
	$(if $(PORTABLE),,$(patsubst %.c,$(BUILD)/%.wide.o,$(wildcard runtime/engine/vector/*.c)))
COMMAND_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(COMMAND_SOURCES))
TEST_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/unit/*.c))
EMBEDDED := runtime/math/lanes.h $(sort $(wildcard stdlib/*.cure stdlib/lifetimes/*.cure))

.PHONY: all clean
all: $(BUILD)/cure

$(BUILD)/packages-found: make/packages.sh
	@make/packages.sh check build
	@mkdir -p $(BUILD) && touch $@

$(BUILD)/cure: $(COMMAND_OBJECTS) $(BUILD)/libcure.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(COMMAND_LIBRARIES) $(LIBRARIES)

$(BUILD)/unit-tests: $(TEST_OBJECTS) $(COMMAND_READERS:%.c=$(BUILD)/%.o) $(BUILD)/libcure.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(COMMAND_LIBRARIES) $(LIBRARIES)

$(BUILD)/libcure.a: $(LIBRARY_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/%.o: %.c VERSION | $(BUILD)/packages-found $(BUILD)/grammar/parser.c
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(BUILD)/%.wide.o: %.c | $(BUILD)/packages-found
	@mkdir -p $(@D)
	$(COMPILE) -mavx2 -mfma -ffp-contract=fast -c $< -o $@

$(GENERATED): $(BUILD)/%.o: $(BUILD)/%.c | $(BUILD)/grammar/parser.c
	$(COMPILE) -c $< -o $@

$(BUILD)/grammar/lexer.c: grammar/lexer.re | $(BUILD)/packages-found
	@mkdir -p $(@D)
	re2c -W -Werror --no-generation-date --utf8 --input-encoding utf8 $< -o $@

$(BUILD)/grammar/parser.c: grammar/parser.y | $(BUILD)/packages-found
	@mkdir -p $(@D)
	bison -Wall -Wno-precedence -Werror --header=$(@:.c=.h) $< -o $@

$(BUILD)/embedded.c: make/embed.sh $(EMBEDDED) stdlib
	@mkdir -p $(@D)
	make/embed.sh $(EMBEDDED) > $@

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard make/*.mk))

-include $(patsubst %.o,%.d,$(LIBRARY_OBJECTS) $(COMMAND_OBJECTS) $(TEST_OBJECTS))
