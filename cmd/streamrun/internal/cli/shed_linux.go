package cli

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// shedStartup unmaps the pages of the program that its libraries have touched while they
// initialised. That is half the memory of a small run, and most of it is never needed again.
func shedStartup() {
	program, _ := os.Executable()
	listing, _ := os.ReadFile("/proc/self/smaps") // without it, nothing is shed
	var start, end uintptr
	for line := range strings.Lines(string(listing)) {
		fields := strings.Fields(line)
		switch {
		case len(fields) < 2:
		case !strings.HasSuffix(fields[0], ":"): // a mapping begins
			end = 0
			if !strings.Contains(fields[1], "w") && strings.HasSuffix(line, " "+program+"\n") {
				_, _ = fmt.Sscanf(fields[0], "%x-%x", &start, &end)
			}
		case fields[0] == "Anonymous:" && fields[1] == "0" && end > start: // so every page is as the file has it
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_DONTNEED)
		}
	}
}
