PREFIX ?= /usr/local
VERSION ?= $(shell git describe --tags --match 'v*' --dirty 2>/dev/null || echo 0.1.0-dev)
COMMIT ?= $(shell git rev-parse --short HEAD 2>/dev/null)

export CGO_ENABLED = 0
CLI := github.com/camctl/camctl/internal/cli
BUILD := go build -trimpath -ldflags '-s -w -X $(CLI).version=$(VERSION:v%=%) -X $(CLI).commit=$(COMMIT)'
LINT := go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
TAGS := kernel,browser
PLATFORMS := linux/amd64 linux/arm64 linux/arm darwin/amd64 darwin/arm64 windows/amd64

.PHONY: build test test-kernel test-browser lint vet install clean

build:
	$(BUILD) -o bin/camctl ./cmd/camctl

# The scripts mostly wait on paced wires, so many can share a core.
test:
	go test -parallel 8 ./...

test-kernel:
	GOOS=linux GOARCH=amd64 $(BUILD) -o .cache/camctl-guest ./cmd/camctl
	test/kernel/run .cache/camctl-guest

test-browser: build
	go test -count=1 -tags browser ./test/browser

lint: vet
	$(LINT) run --build-tags $(TAGS)

vet:
	for p in $(PLATFORMS); do GOOS=$${p%/*} GOARCH=$${p#*/} go vet -tags $(TAGS) ./... || exit; done

install: build
	install -d '$(DESTDIR)$(PREFIX)/bin'
	install -m 755 bin/camctl '$(DESTDIR)$(PREFIX)/bin/camctl'

clean:
	rm -rf bin dist .cache
