# Tests, linters and the demonstration.
JOBS := $(shell nproc 2>/dev/null || echo 2)
C_FILES = $(shell find $(LAYERS) include examples tests bench -name '*.[ch]' | sort)

.PHONY: demo test test-programs sanitize lint format

demo:
	@make/packages.sh install build
	@$(MAKE) -s -j$(JOBS) all
	PATH="$(abspath $(BUILD)):$$PATH" examples/promotion.sh $(BUILD)/demo

test:
	@make/packages.sh install build test
	@$(MAKE) -s -j$(JOBS) test-programs
	@python3 tests/run.py $(BUILD) $(ONLY)

test-programs: all $(BUILD)/unit-tests $(BUILD)/library-host

# Even beside a plain library, the sanitizer sees every leak and every block that is freed twice.
$(BUILD)/library-host: tests/library/host.c $(BUILD)/libcure.so
	$(COMPILE) -Iinclude -fsanitize=address $(LDFLAGS) -o $@ $< -L$(BUILD) -Wl,-rpath,'$$ORIGIN' -lcure -lm

# The same tests under AddressSanitizer and UndefinedBehaviorSanitizer.
sanitize:
	@$(MAKE) test BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all'

lint:
	@make/packages.sh install build lint
	@$(MAKE) -s $(BUILD)/grammar/parser.c
	@clang-format --dry-run -Werror $(C_FILES)
	@printf '%s\n' $(filter %.c,$(C_FILES)) | xargs -P $(JOBS) -I FILE sh -c \
		'said=$$(clang-tidy --quiet FILE -- -std=c11 -I. -Iinclude -I$(BUILD) -D_GNU_SOURCE -DCURE_VERSION=\"\" 2>&1) || { echo "$$said"; exit 1; }'
	flake8
	@$(MAKE) -s lint-types
	shellcheck -x .ci/run $(shell find . \( -name '*.sh' -o -name '*.bash' \) -not -path './build*')

format:
	clang-format -i $(C_FILES)
