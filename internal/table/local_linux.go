package table

import (
	"io/fs"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// createUnnamed makes a file in dir that not even a kill leaves behind. It returns nil
// where that cannot be done.
func createUnnamed(dir string, mode fs.FileMode) *os.File {
	f, err := os.OpenFile(dir, os.O_WRONLY|unix.O_TMPFILE, mode)
	if err != nil {
		return nil
	}
	if _, err := os.Stat(handle(f)); err != nil {
		_ = f.Close() // it is empty
		return nil
	}
	return f
}

// link gives such a file a name.
func link(f *os.File, path string) error {
	return unix.Linkat(unix.AT_FDCWD, handle(f), unix.AT_FDCWD, path, unix.AT_SYMLINK_FOLLOW)
}

func handle(f *os.File) string { return "/proc/self/fd/" + strconv.Itoa(int(f.Fd())) }

// startStoring has the disk begin on a part of the file, so that Sync has less to wait for.
func startStoring(f *os.File, from, to int64) {
	_ = unix.SyncFileRange(int(f.Fd()), from, to-from, unix.SYNC_FILE_RANGE_WRITE) // Sync reports any failure
}
