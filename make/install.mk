# Installation, the source archive, the Debian package, and builds for other compilers and processors.
ROOT = $(DESTDIR)$(PREFIX)
SHARED_FILES = $(shell find stdlib examples clients -type f -not -path '*/fit*/*' -not -path '*/__pycache__/*')
DOCUMENTS = $(wildcard README.md) $(shell find docs -type f)
# $(call copy,FILES,FOLDER) keeps each file's path, and whether it can be run.
copy = for file in $(1); do \
	install -D -m "$$(test -x $$file && echo 755 || echo 644)" $$file "$(2)/$$file" || exit; done

.PHONY: install uninstall dist deb test-portable

$(BUILD)/cure.1: packaging/manual.sh packaging/manual-end.1 $(BUILD)/cure
	packaging/manual.sh $(BUILD)/cure > $@.part && mv $@.part $@

install: all $(BUILD)/cure.1
	install -D -m 755 $(BUILD)/cure "$(ROOT)/bin/cure"
	install -D -m 644 $(BUILD)/libcure.a "$(ROOT)/lib/cure/libcure.a"
	install -D -m 644 $(BUILD)/libcure.so "$(ROOT)/lib/libcure.so.0"
	ln -sf libcure.so.0 "$(ROOT)/lib/libcure.so"
	install -D -m 644 include/cure.h "$(ROOT)/include/cure.h"
	install -d "$(ROOT)/lib/pkgconfig"
	sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@VERSION@|$(VERSION)|' -e 's|@LIBRARIES@|$(LIBRARIES)|' packaging/cure.pc \
		> "$(ROOT)/lib/pkgconfig/cure.pc"
	install -D -m 644 $(BUILD)/cure.1 "$(ROOT)/share/man/man1/cure.1"
	install -D -m 644 packaging/completion.bash "$(ROOT)/share/bash-completion/completions/cure"
	install -D -m 644 LICENSE "$(ROOT)/share/doc/cure/LICENSE"
	@$(call copy,$(SHARED_FILES),$(ROOT)/share/cure)
	@$(call copy,$(DOCUMENTS),$(ROOT)/share/doc/cure)

uninstall:
	rm -f "$(ROOT)/bin/cure" "$(ROOT)/share/man/man1/cure.1" "$(ROOT)/share/bash-completion/completions/cure"
	rm -f "$(ROOT)/include/cure.h" "$(ROOT)/lib/libcure.so" "$(ROOT)/lib/libcure.so.0" "$(ROOT)/lib/pkgconfig/cure.pc"
	rm -rf "$(ROOT)/lib/cure" "$(ROOT)/share/cure" "$(ROOT)/share/doc/cure"

# The last commit, whatever else lies in the tree.
dist:
	@mkdir -p $(BUILD)
	git archive --prefix=cure-$(VERSION)/ -o $(BUILD)/cure-$(VERSION).tar.gz HEAD

deb:
	@make/packages.sh install build deb
	@rm -rf $(BUILD)/deb
	@$(MAKE) -s install DESTDIR=$(BUILD)/deb/debian/cure PREFIX=/usr
	packaging/deb.sh $(BUILD)/deb $(VERSION) $(BUILD)

# Builds with clang, and without x86 vector extensions; each must fit a model. Then runs on a processor with no AVX.
test-portable:
	@make/packages.sh install build portable
	@$(MAKE) -s all
	@$(MAKE) -s all BUILD=$(BUILD)/clang CC=clang
	@$(MAKE) -s all BUILD=$(BUILD)/portable PORTABLE=1
	packaging/portability.sh $(BUILD)
