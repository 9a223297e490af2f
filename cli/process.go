package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/vpinn/vpinn/internal/host"
)

// Main runs the command in os.Args and returns the exit code. It takes over the
// process's signals and its memory limit.
func Main() (code int) {
	// Go exits with 2 after a panic, which here would mean bad input.
	defer func() {
		if cause := recover(); cause != nil {
			fmt.Fprintf(os.Stderr, "vpinn: this is a bug in vpinn %s: %v\n%s", version(), cause, debug.Stack())
			code = exitFailure
		}
	}()
	limitMemory()

	// A reader that goes away must not kill a run that has yet to be saved.
	signal.Ignore(syscall.SIGPIPE)

	// The first signal asks for an orderly end, and a later one kills. The pause
	// is for tools such as timeout(1), which send one signal twice.
	ctx, stop := signal.NotifyContext(context.Background(), stopSignals()...)
	defer stop()
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })

	return run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
}

// stopSignals are those that ask for an orderly end. Under nohup, a hang-up is not one.
func stopSignals() []os.Signal {
	if signal.Ignored(syscall.SIGHUP) {
		return []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}
}

// limitMemory has garbage collected before a container's limit is reached. A
// tenth is left for what the Go runtime does not count.
func limitMemory() {
	const heapShare = 0.9
	if given := float64(debug.SetMemoryLimit(-1)); os.Getenv("GOMEMLIMIT") == "" || given > host.Memory() {
		debug.SetMemoryLimit(int64(heapShare * host.Memory()))
	}
}

// version returns the module's version as the go command recorded it.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
