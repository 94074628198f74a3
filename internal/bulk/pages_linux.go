package bulk

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

func preferHugePages(b []byte) { advise(b, hugePage, unix.MADV_HUGEPAGE) }

func discardPages(b []byte) {
	if len(b) >= 1<<16 { // less is not worth a system call
		advise(b, os.Getpagesize(), unix.MADV_DONTNEED)
	}
}

// advise applies advice to the whole pages inside b.
func advise(b []byte, page, advice int) {
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(b))) % uintptr(page))
	if size := (len(b) - skip) / page * page; size > 0 {
		_ = unix.Madvise(b[skip:skip+size], advice) // only a hint
	}
}
