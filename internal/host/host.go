// Package host says what the machine, or the container, allows.
package host

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

var limit = sync.OnceValue(func() float64 {
	bytes := math.Inf(1)
	for _, read := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup, addressRoom} {
		if n, err := read(); err == nil && n > 0 {
			bytes = min(bytes, float64(n))
		}
	}
	return bytes
})

// Memory returns the bytes that the process may use: the least of the machine's
// memory, its container's limit, its resource limits, and the Go runtime's limit (GOMEMLIMIT).
func Memory() float64 {
	return min(limit(), float64(debug.SetMemoryLimit(-1))) / float64(1+sharers.Load())
}

// sharers counts the solves that run beside any one.
var sharers atomic.Int64

// Share divides [Memory] among n solves that run side by side, until the function that it returns is called.
func Share(n int) (undo func()) {
	sharers.Add(int64(n - 1))
	return func() { sharers.Add(int64(1 - n)) }
}

// LiveHeap returns the bytes that are in use.
func LiveHeap() float64 {
	runtime.GC()
	runtime.GC() // pools are emptied by the second collection
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// Size writes a number of bytes for people.
func Size(bytes float64) string {
	units := []string{"B", "kB", "MB", "GB", "TB", "PB", "EB"}
	for len(units) > 1 && bytes >= 999.5 {
		bytes, units = bytes/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", bytes, units[0])
}
