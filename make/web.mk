# The playground: Cure in WebAssembly, inside one page. docs/playground.md is the guide.
WEB := $(BUILD)/web
WEB_WORK := $(BUILD)/wasm
# npm's packages go beside a copy of the client, so that the source tree stays clean.
WEB_CLIENT := $(WEB_WORK)/client
WEB_CLIENT_FILES := $(shell find clients/web -type f -not -path '*/node_modules/*' -not -name '*.[ch]')
WEB_TOOLS := $(WEB_CLIENT)/node_modules/.bin
WEB_LIBRARIES := $(WEB_WORK)/foreign/libforeign.a

# emcc takes longer to start than most files take to compile, so it is asked once for its compiler and flags.
WEB_CC = $(eval WEB_CC := clang-$(shell em-config CLANG_ADD_VERSION) $(shell emcc --cflags) -msimd128)$(WEB_CC)
# Emscripten's C library has a times() of its own, and no posix_spawnp, which the page never calls.
WEB_RENAMES := -Dtimes=cure_times -Dposix_spawnp=posix_spawn
WEB_FLAGS := -std=c11 -Iclients/web/platform -I. -I$(BUILD) -isystem $(WEB_WORK)/foreign/include $(DEFINES) \
	$(WEB_RENAMES) -DCURE_PORTABLE -fno-math-errno -Wall -Werror
# The library meets -Wextra in the native build. Clang's adds only matters of style.
$(WEB_WORK)/clients/%.o: WEB_FLAGS += -Wextra
WEB_OBJECTS := $(patsubst $(BUILD)/%,$(WEB_WORK)/%,$(filter-out %.wide.o,$(CORE_OBJECTS))) \
	$(WEB_WORK)/clients/web/platform/elementary.o
WEB_EXPORTS := $(addprefix _cure_,request_new add_operand add_option give_file work_in_place use_kernels \
	on_progress run output diagnostic_at) _malloc _free
# A stack that overflows must stop the work, and not write over the data below it.
WEB_LINK_FLAGS := -sTOTAL_STACK=32MB -sINITIAL_MEMORY=64MB -sALLOW_MEMORY_GROWTH -sSTACK_OVERFLOW_CHECK=2

.PHONY: web test-web bench-web web-packages web-lint web-test-programs

web: web-packages
	@$(MAKE) -s -j$(JOBS) $(WEB)/index.html
	@echo "Open $(WEB)/index.html in a browser, or put its folder on any web server."

test-web: web-packages
	@make/packages.sh install test-web
	@$(MAKE) -s -j$(JOBS) web-test-programs web-lint
	node $(WEB_WORK)/elementary_test.js
	@CURE=$(BUILD)/cure PLAYGROUND=$(WEB) node --test --test-reporter=spec $(if $(ONLY),--test-name-pattern='$(ONLY)') \
		$(WEB_CLIENT)/out/test/playground.js

bench-web: web-packages
	@make/packages.sh install test-web
	@$(MAKE) -s -j$(JOBS) web-test-programs
	@CURE=$(BUILD)/cure PLAYGROUND=$(WEB) node $(WEB_CLIENT)/out/test/benchmark.js

web-packages:
	@make/packages.sh install build web

web-test-programs: $(WEB)/index.html $(BUILD)/cure $(WEB_WORK)/elementary_test.js

web-lint: $(WEB_CLIENT)/out
	clang-format --dry-run -Werror clients/web/*/*.[ch]
	cd $(WEB_CLIENT) && node_modules/.bin/tsc && node_modules/.bin/biome check --error-on-warnings src tools test

$(WEB_LIBRARIES): make/foreign.sh
	make/foreign.sh '$(WEB_CC)' -O2 emar $(@D)

$(WEB_WORK)/%.o: %.c VERSION make/web.mk | $(WEB_LIBRARIES) $(BUILD)/grammar/parser.c
	@mkdir -p $(@D)
	$(WEB_CC) $(WEB_FLAGS) -O2 -MMD -MP -c $< -o $@

$(GENERATED:$(BUILD)/%=$(WEB_WORK)/%): $(WEB_WORK)/%.o: $(BUILD)/%.c make/web.mk | $(WEB_LIBRARIES) $(BUILD)/grammar/parser.c
	@mkdir -p $(@D)
	$(WEB_CC) $(WEB_FLAGS) -O2 -MMD -MP -c $< -o $@

# Linking with -O2 would run Binaryen's optimiser, which takes long and saves little room.
$(WEB_WORK)/cure.js: $(WEB_OBJECTS) $(WEB_LIBRARIES)
	emcc -O1 -msimd128 $^ -o $@ --no-entry $(WEB_LINK_FLAGS) -sMODULARIZE -sENVIRONMENT=worker -sDYNAMIC_EXECUTION=0 \
		-sALLOW_TABLE_GROWTH -sEXPORTED_FUNCTIONS=$$(echo $(WEB_EXPORTS) | tr ' ' ,) \
		-sEXPORTED_RUNTIME_METHODS=FS,UTF8ToString,addFunction

$(WEB_WORK)/elementary_test.js: $(addprefix $(WEB_WORK)/clients/web/,test/elementary_test.o platform/elementary.o)
	emcc -msimd128 $^ -o $@ -sENVIRONMENT=node -sSINGLE_FILE -sEXIT_RUNTIME -sWASM_ASYNC_COMPILATION=0

$(WEB_TOOLS): clients/web/package.json clients/web/package-lock.json
	@mkdir -p $(WEB_CLIENT) && cp $^ $(WEB_CLIENT)
	cd $(WEB_CLIENT) && npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
	@touch $@

$(WEB_CLIENT)/out: $(WEB_CLIENT_FILES) $(WEB_TOOLS)
	@cd $(WEB_CLIENT) && rm -rf src tools test out
	@cp -R $(addprefix clients/web/,src tools test biome.json tsconfig.json) $(WEB_CLIENT)
	cd $(WEB_CLIENT) && node_modules/.bin/esbuild tools/page.ts test/playground.ts test/benchmark.ts --outdir=out \
		--bundle --platform=node --format=esm --packages=external --log-level=warning

$(WEB)/index.html: $(WEB_WORK)/cure.js $(WEB_CLIENT)/out $(wildcard docs/course/*.md examples/data/*.csv)
	node $(WEB_CLIENT)/out/tools/page.js $(WEB_WORK) $(WEB)

-include $(wildcard $(WEB_OBJECTS:.o=.d) $(WEB_WORK)/clients/web/test/*.d)
