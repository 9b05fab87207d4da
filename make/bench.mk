# The benchmark; docs/performance.md lists its parts and settings.
BENCH_PROGRAMS := $(BUILD)/bench/promotion_kernel $(BUILD)/bench/vector_maths

.PHONY: bench

bench:
	@make/packages.sh install build bench
	@$(MAKE) -s all $(if $(PORTABLE),,$(BENCH_PROGRAMS))
	@BUILD='$(BUILD)' Rscript bench/bench.R $(ONLY)

$(BUILD)/bench/%: bench/%.c bench/timing.h $(CORE_OBJECTS)
	@mkdir -p $(@D)
	$(COMPILE) -O3 -mavx2 -mfma -ffp-contract=fast $(LDFLAGS) -o $@ $< $(CORE_OBJECTS) -lsleef $(LIBRARIES)
