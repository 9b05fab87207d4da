# `make` builds build/cure and libcure, and installs nothing. `make demo` and `make test` install missing packages first.
BUILD ?= build
CFLAGS ?= -O2 -g
PREFIX ?= /usr/local
VERSION := $(shell cat VERSION)

# PORTABLE=1 leaves out the x86 vector extensions and libmvec. It is the default on other processors, and before
# glibc 2.35, whose libmvec was the first with expm1 and log1p.
GLIBC_MINOR := $(shell getconf GNU_LIBC_VERSION 2>/dev/null | cut -d. -f2)
PORTABLE ?= $(shell $(CC) -dumpmachine 2>/dev/null | grep -q ^x86_64 && [ 0$(GLIBC_MINOR) -ge 35 ] || echo 1)
DEFINES := -D_GNU_SOURCE -DCURE_VERSION='"$(VERSION)"' $(if $(PORTABLE),-DCURE_PORTABLE)
COMPILE = $(CC) -std=c11 -I. -I$(BUILD) $(DEFINES) $(CPPFLAGS) -Wall -Wextra -Werror -fno-math-errno -pthread \
	-fPIC -fvisibility=hidden $(CFLAGS) -MMD -MP
LIBRARIES := -lgsl -lgslcblas -lRmath -ljansson -lz -lbz2 -llzma -lm -ldl -pthread
READER_LIBRARIES := -lreadstat -lzip -lexpat
OBJCOPY ?= objcopy

LAYERS := base data grammar runtime compiler analysis api cli
SOURCES := $(shell find $(filter-out cli,$(LAYERS)) -name '*.c' | sort)
# These cannot be linked statically, so libcure.a and built samplers do without them.
READERS := $(addprefix data/,statistical.c archive.c workbook.c worksheet.c zip.c)
GENERATED := $(BUILD)/grammar/lexer.o $(BUILD)/grammar/parser.o $(BUILD)/embedded.o
CORE_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(filter-out $(READERS),$(SOURCES))) $(GENERATED) \
	$(if $(PORTABLE),,$(patsubst %.c,$(BUILD)/%.wide.o,$(wildcard runtime/engine/vector/*.c)))
LIBRARY_OBJECTS := $(CORE_OBJECTS) $(READERS:%.c=$(BUILD)/%.o)
TERMINAL_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(filter-out cli/main.c cli/sampler.c,$(wildcard cli/*.c)))
TEST_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/unit/*.c))
EMBEDDED := runtime/math/lanes.h $(sort $(wildcard stdlib/*.cure stdlib/lifetimes/*.cure))

.PHONY: all clean
all: $(BUILD)/cure $(BUILD)/libcure.a $(BUILD)/libcure.so

$(BUILD)/packages-found: make/packages.sh
	@make/packages.sh check build
	@mkdir -p $(BUILD) && touch $@

$(BUILD)/cure: $(BUILD)/cli/main.o $(TERMINAL_OBJECTS) $(LIBRARY_OBJECTS)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(READER_LIBRARIES) $(LIBRARIES)

$(BUILD)/unit-tests: $(TEST_OBJECTS) $(LIBRARY_OBJECTS)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(READER_LIBRARIES) $(LIBRARIES)

# It is never unloaded, since GSL and Jansson keep its hooks.
$(BUILD)/libcure.so: $(LIBRARY_OBJECTS) packaging/libcure.map
	@$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,libcure.so.0,-z,nodelete,--version-script=packaging/libcure.map \
		-o $@ $(LIBRARY_OBJECTS) $(READER_LIBRARIES) $(LIBRARIES)
	@ln -sf libcure.so $@.0

# Each member is made of many objects, and keeps to itself every name but the public ones.
$(BUILD)/libcure.o: $(CORE_OBJECTS)
$(BUILD)/sampler.o: $(BUILD)/cli/sampler.o $(TERMINAL_OBJECTS)
$(BUILD)/libcure.o $(BUILD)/sampler.o:
	@$(LD) -r -o $@.part $^ && $(OBJCOPY) --localize-hidden $@.part $@ && rm $@.part

$(BUILD)/libcure.a: $(BUILD)/libcure.o $(BUILD)/sampler.o
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/%.o: %.c VERSION Makefile | $(BUILD)/packages-found $(BUILD)/grammar/parser.c
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(BUILD)/%.wide.o: %.c Makefile | $(BUILD)/packages-found
	@mkdir -p $(@D)
	$(COMPILE) -mavx2 -mfma -ffp-contract=fast -c $< -o $@

$(GENERATED): $(BUILD)/%.o: $(BUILD)/%.c Makefile | $(BUILD)/grammar/parser.c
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

-include $(patsubst %.o,%.d,$(LIBRARY_OBJECTS) $(TEST_OBJECTS)) $(wildcard $(BUILD)/cli/*.d)
