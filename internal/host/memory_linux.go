package host

import (
	"cmp"
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// hugePage is the size of one on amd64, and on arm64 with 4 kB pages.
const hugePage = 2 << 20

// Floats returns n zeros. It asks for huge pages under a large array, which makes
// the first touch of new memory three to five times cheaper.
func Floats(n int) []float64 {
	a := make([]float64, n)
	if 8*n >= 2*hugePage {
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&a[0])), 8*n), unix.MADV_HUGEPAGE) // it is only advice
	}
	return a
}

// addressRoom returns the bytes that the limits of ulimit -v and -d leave to the process, or 0 if there are none.
func addressRoom() (room uint64, _ error) {
	var mapped, resident, shared, text, library, data uint64 // pages
	if statm, err := os.ReadFile("/proc/self/statm"); err == nil {
		// what is not read counts as 0
		_, _ = fmt.Sscan(string(statm), &mapped, &resident, &shared, &text, &library, &data)
	}
	for resource, pages := range map[int]uint64{unix.RLIMIT_AS: mapped, unix.RLIMIT_DATA: data} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
			continue
		}
		// Addresses that the heap has freed still count, so it gets only part of them.
		left := 1 + (limit.Cur-min(limit.Cur, pages*uint64(os.Getpagesize())))/3*2
		room = min(cmp.Or(room, left), left)
	}
	return room, nil
}
