# Cure for other platforms, built here: cure.exe for Windows, and a command for ARM that serves only to be tested.
CROSS_FLAGS := -fno-math-errno -ffp-contract=off -pipe
CROSS_LIBRARIES := gsl r-base jansson zlib bzip2 xz-utils expat libzip
# ReadStat is not among those, so the files of SAS, Stata and SPSS are not read.
CROSS_OBJECTS := $(filter-out %.wide.o %/statistical.o,$(LIBRARY_OBJECTS))
CROSS_COMMAND := $(BUILD)/cli/main.o $(TERMINAL_OBJECTS)
# The unit tests that rest most on the C library, and need nothing more of GSL than Cure does.
CROSS_TESTS := $(patsubst %,$(BUILD)/tests/unit/%.o,test number_test order_test operations_test tails_test \
	far_tails_test stable_test pointwise_test summary_test planned data_check data_tables data_arrays)

windows_TOOLS := x86_64-w64-mingw32
windows_CC := $(windows_TOOLS)-gcc-win32
windows_FLAGS := -O2 -D__USE_MINGW_ANSI_STDIO -DLZMA_API_STATIC -DZIP_STATIC -DXML_STATIC
windows_ENDING := .exe
windows_LINK_FLAGS := -static -s -Wl,--no-insert-timestamp
windows_OWN_FLAGS := -include base/windows/libc.h
windows_LIBRARIES := musl

# -O1 takes less time to compile, and gives the same numbers.
arm_TOOLS := aarch64-linux-gnu
arm_CC := $(arm_TOOLS)-gcc
arm_FLAGS := -O1
arm_LINK_FLAGS := -lm -ldl -pthread

# $(call cross,PLATFORM) makes the rules for its objects. Its libraries are built in $(BUILD)/foreign-PLATFORM.
define cross
$(1)_OBJECTS := $(CROSS_OBJECTS:$(BUILD)/%=$(BUILD)/$(1)/%)
$(1)_COMPILE = $($(1)_CC) -std=c11 -I. -I$(BUILD) -isystem $(BUILD)/foreign-$(1)/include $(DEFINES) -DCURE_PORTABLE \
	-Wall -Wextra -Werror $(CROSS_FLAGS) $($(1)_FLAGS) $($(1)_OWN_FLAGS) -MMD -MP

$(BUILD)/foreign-$(1)/libforeign.a: make/foreign.sh make/foreign-cross.sh
	make/foreign.sh $($(1)_CC) '$(CROSS_FLAGS) $($(1)_FLAGS)' $($(1)_TOOLS)-ar $$(@D) $(CROSS_LIBRARIES) $($(1)_LIBRARIES)

$(BUILD)/$(1)/%.o: %.c VERSION make/cross.mk | $(BUILD)/foreign-$(1)/libforeign.a $(BUILD)/grammar/parser.c
	@mkdir -p $$(@D)
	$$($(1)_COMPILE) -c $$< -o $$@

$(GENERATED:$(BUILD)/%=$(BUILD)/$(1)/%): $(BUILD)/$(1)/%.o: $(BUILD)/%.c make/cross.mk \
		| $(BUILD)/foreign-$(1)/libforeign.a $(BUILD)/grammar/parser.c
	@mkdir -p $$(@D)
	$$($(1)_COMPILE) -c $$< -o $$@

$(BUILD)/$(1)/cure$($(1)_ENDING): $(CROSS_COMMAND:$(BUILD)/%=$(BUILD)/$(1)/%)
$(BUILD)/$(1)/unit-tests$($(1)_ENDING): $(CROSS_TESTS:$(BUILD)/%=$(BUILD)/$(1)/%)
$(BUILD)/$(1)/cure$($(1)_ENDING) $(BUILD)/$(1)/unit-tests$($(1)_ENDING): $$($(1)_OBJECTS) $(BUILD)/foreign-$(1)/libforeign.a
	@$($(1)_CC) -o $$@ $$(filter %.o,$$^) $$(filter %.a,$$^) $($(1)_LINK_FLAGS)

-include $(shell find $(BUILD)/$(1) -name '*.d' 2>/dev/null)
endef
$(eval $(call cross,windows))
$(eval $(call cross,arm))

# The linker for Windows does not match a weak reference with a weak definition, so this one is made strong.
$(BUILD)/windows/data/archive.o: windows_COMPILE += -Dweak=

.PHONY: windows test-windows test-arm

windows:
	@make/packages.sh install build cross windows
	@$(MAKE) -s -j$(JOBS) $(BUILD)/windows/cure.exe
	@echo "$(BUILD)/windows/cure.exe is the whole program; copy it to a Windows machine."

# A quick set of tests. ONLY=more runs a larger one, and ONLY=word the tests whose names hold the word.
test-windows:
	@make/packages.sh install build test cross windows wine
	@$(MAKE) -s -j$(JOBS) $(BUILD)/cure $(BUILD)/windows/cure.exe $(BUILD)/windows/unit-tests.exe
	@python3 tests/platforms/emulate.py windows $(BUILD) $(ONLY)

test-arm:
	@make/packages.sh install build test cross arm
	@$(MAKE) -s -j$(JOBS) $(BUILD)/cure $(BUILD)/arm/cure $(BUILD)/arm/unit-tests
	@python3 tests/platforms/emulate.py arm $(BUILD) $(ONLY)
