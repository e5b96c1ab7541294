PREFIX ?= /usr/local
VERSION ?= $(patsubst v%,%,$(shell git describe --tags --match 'v*' --dirty 2>/dev/null || echo 0.1.0-dev))
COMMIT ?= $(shell git rev-parse --short HEAD 2>/dev/null)
FUZZTIME ?= 2m
RELEASES := 5c850b4 c3ce63e 6cb2950

export CGO_ENABLED = 0
CLI := github.com/camctl/camctl/internal/cli
BUILD := go build -trimpath -ldflags '-s -w -X $(CLI).version=$(VERSION) -X $(CLI).commit=$(COMMIT)'
LINT := go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
TAGS := kernel,abi,browser,ser2net,releases,wine
PLATFORMS := linux/amd64 linux/arm64 linux/arm darwin/arm64 windows/amd64
# The scripts mostly wait on paced wires, so many of them, and other packages, can share a core.
TEST := go test -p 6 -parallel 16
# The ARM1176 is the CPU of the first Raspberry Pi. With the flags of 'dist', its compiled packages are reused.
TEST_ARM := GOOS=linux GOARCH=arm GOARM=6 go test -timeout 30m -trimpath -exec 'qemu-arm -cpu arm1176'
TEST_WINDOWS := test/windows/with-wine env GOOS=windows GOARCH=amd64 go test -count=1 -short -trimpath -exec wine

.PHONY: build test test-race test-kernel test-abi test-browser test-ser2net test-releases record-releases test-dist test-arm test-windows lint bench soak fuzz docs install dist clean

build:
	$(BUILD) -o bin/ ./cmd/camctl

test:
	$(TEST) ./...

# The scripts run in real time, and the race detector leaves too little processor for them to share.
test-race:
	CGO_ENABLED=1 go test -race -parallel 12 ./cmd/camctl
	CGO_ENABLED=1 go test -race -timeout 30m $$(go list ./... | grep -v /cmd/camctl$$)

test-kernel:
	GOOS=linux GOARCH=amd64 $(BUILD) -o .cache/camctl-guest ./cmd/camctl
	test/kernel/run .cache/camctl-guest

test-abi:
	go test -count=1 -tags abi -run ABI ./internal/video

test-browser: build
	go test -count=1 -tags browser ./test/browser

test-ser2net: build
	PATH="$$PATH:/usr/sbin" $(TEST) -count=1 -tags ser2net ./test/ser2net

test-releases: build
	go test -count=1 -tags releases ./test/habits

# Three releases run on each trial at once, so fewer trials run side by side.
record-releases: $(RELEASES:%=.cache/releases/camctl-%)
	go test -count=1 -timeout 1h -tags releases ./test/habits -run 'TestRecord$$' -at-once 16 -record '$(abspath $^)'

.cache/releases/camctl-%:
	rm -rf $@.src && mkdir -p $@.src
	git archive $* | tar -x -C $@.src
	go build -C $@.src -buildvcs=false -o '$(abspath $@)' ./cmd/camctl
	rm -rf $@.src

test-dist: dist
	packaging/check

test-arm: dist
	packaging/check-arm
	$(TEST_ARM) $$(go list ./pkg/... ./internal/video | grep -v /pkg/visca$$)
	$(TEST_ARM) ./pkg/visca -seeds 1 -instants 1

test-windows: build dist
	test/windows/with-wine go test -count=1 -tags wine ./test/windows
	$(TEST_WINDOWS) $$(go list ./pkg/... ./internal/safefile ./internal/capture | grep -v /pkg/visca$$)
	$(TEST_WINDOWS) ./pkg/visca -seeds 1

lint:
	for p in $(PLATFORMS); do GOOS=$${p%/*} GOARCH=$${p#*/} go vet -tags $(TAGS) ./... || exit; done
	$(LINT) run --build-tags $(TAGS)

bench: build
	go run ./test/bench bin/camctl

soak:
	cd test/soak && go test -timeout 2h -args -trials 10000

fuzz:
	grep -rHo '^func Fuzz\w*' --include '*_test.go' . | while IFS=: read -r file func; do \
		go test -run '^$$' -fuzz "^$${func#func }$$" -fuzztime $(FUZZTIME) "$${file%/*}" || exit; \
	done

docs:
	go run ./tools/gendocs >docs/reference/commands.md

install: build
	packaging/stage bin
	mkdir -p '$(DESTDIR)$(PREFIX)/bin' '$(DESTDIR)$(PREFIX)/share'
	install -m 755 bin/camctl '$(DESTDIR)$(PREFIX)/bin/camctl'
	cp -R bin/share/. '$(DESTDIR)$(PREFIX)/share/'

dist:
	BUILD="$(BUILD)" VERSION='$(VERSION)' packaging/dist

clean:
	rm -rf bin dist .cache
