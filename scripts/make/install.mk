# make install, uninstall   under $(DESTDIR)$(PREFIX); proxfit-mpi too, if it has been built
# make dist                 a source archive in $(BUILD)
# make deb                  a Debian package in $(BUILD)
# make check-install        installs from the package, the archive and a clone, and tries each

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/proxfit
BASH_COMPLETION_DIR ?= $(DATADIR)/bash-completion/completions
ZSH_COMPLETION_DIR ?= $(DATADIR)/zsh/site-functions
INSTALL ?= install

EXAMPLES := $(patsubst scripts/%,%,$(shell find scripts/examples -type f ! -name '*.pyc'))
ARCHIVE := $(BUILD)/proxfit-$(VERSION).tar.gz
ARCHIVED := Makefile README.md COPYING pyproject.toml .ci .clang-format .clang-tidy .gitignore \
    data man scripts src tests

.PHONY: install uninstall dist deb check-install

$(BUILD)/completion.%: $(BUILD)/proxfit
	$< --completion $* >$@

install: $(BUILD)/proxfit $(BUILD)/completion.bash $(BUILD)/completion.zsh \
    $(wildcard $(BUILD)/proxfit-mpi)
	$(INSTALL) -D $(BUILD)/proxfit '$(DESTDIR)$(BINDIR)/proxfit'
	$(INSTALL) -D -m 644 man/proxfit.1 '$(DESTDIR)$(MANDIR)/man1/proxfit.1'
	$(INSTALL) -D -m 644 man/proxfit.5 '$(DESTDIR)$(MANDIR)/man5/proxfit.5'
	$(INSTALL) -D -m 644 man/proxfit-recipes.7 '$(DESTDIR)$(MANDIR)/man7/proxfit-recipes.7'
	$(INSTALL) -D -m 644 $(BUILD)/completion.bash '$(DESTDIR)$(BASH_COMPLETION_DIR)/proxfit'
	$(INSTALL) -D -m 644 $(BUILD)/completion.zsh '$(DESTDIR)$(ZSH_COMPLETION_DIR)/_proxfit'
	@for file in $(EXAMPLES); do \
	    if [ -x scripts/$$file ]; then mode=755; else mode=644; fi; \
	    $(INSTALL) -D -m $$mode scripts/$$file '$(DESTDIR)$(DOCDIR)'/$$file || exit; \
	done
ifneq ($(wildcard $(BUILD)/proxfit-mpi),)
	$(INSTALL) -D $(BUILD)/proxfit-mpi '$(DESTDIR)$(BINDIR)/proxfit-mpi'
	$(INSTALL) -D -m 644 man/proxfit-mpi.1 '$(DESTDIR)$(MANDIR)/man1/proxfit-mpi.1'
endif

uninstall:
	rm -f '$(DESTDIR)$(BINDIR)/proxfit' '$(DESTDIR)$(BINDIR)/proxfit-mpi' \
	    '$(DESTDIR)$(MANDIR)/man1/proxfit.1' '$(DESTDIR)$(MANDIR)/man1/proxfit-mpi.1' \
	    '$(DESTDIR)$(MANDIR)/man5/proxfit.5' '$(DESTDIR)$(MANDIR)/man7/proxfit-recipes.7' \
	    '$(DESTDIR)$(BASH_COMPLETION_DIR)/proxfit' '$(DESTDIR)$(ZSH_COMPLETION_DIR)/_proxfit'
	@for file in $(EXAMPLES); do rm -f '$(DESTDIR)$(DOCDIR)'/$$file; done
	[ ! -d '$(DESTDIR)$(DOCDIR)' ] || find '$(DESTDIR)$(DOCDIR)' -type d -empty -delete

dist:
	@mkdir -p $(BUILD)
	tar --create --gzip --file $(ARCHIVE) --sort=name --owner=0 --group=0 --numeric-owner \
	    --exclude=__pycache__ --transform 's|^|proxfit-$(VERSION)/|S' $(ARCHIVED)

deb:
	scripts/packages install build package
	+scripts/package/build-deb $(VERSION) $(BUILD)

check-install: dist deb
	+scripts/package/check-install $(ARCHIVE) \
	    $(BUILD)/proxfit_$(VERSION)_$$(dpkg --print-architecture).deb
