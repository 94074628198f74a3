package bulk

import "reflect"

// Room is memory that a budget has granted, such as a passes.Allowance.
type Room interface {
	// Cover raises the grant to at least so many bytes, or refuses.
	Cover(bytes int64) error
}

// An Account counts state that shows its size only as it grows, and asks for room before each
// allocation. A refusal leaves it as it was. It is not safe for concurrent use.
type Account struct {
	room  Room
	bytes int64
}

// NewAccount returns an empty account.
func NewAccount(room Room) *Account { return &Account{room: room} }

// Bytes returns what is counted.
func (a *Account) Bytes() int64 { return a.bytes }

// Add counts memory that is allocated elsewhere, as [Size] or [SizeOf] measure it. Negative bytes take it off again.
func (a *Account) Add(bytes int64) error {
	if err := a.room.Cover(a.bytes + bytes); err != nil {
		return err
	}
	a.bytes += bytes
	return nil
}

// MakeIn is [Make] on an account.
func MakeIn[T any](a *Account, n int) ([]T, error) {
	if err := a.Add(int64(n) * int64(SizeOf[T]())); err != nil {
		return nil, err
	}
	return Make[T](n), nil
}

// AppendIn is [Append] on an account, for a slice that is nil or from the same account. It counts
// both arrays while s is copied, but not what the elements point to. A refusal returns s.
func AppendIn[T any](a *Account, s []T, more ...T) ([]T, error) {
	if needed := len(s) + len(more); needed > cap(s) {
		grown, err := MakeIn[T](a, Headroom(needed))
		if err != nil {
			return s, err
		}
		copy(grown, s)
		FreeIn(a, s)
		s = grown[:len(s)]
	}
	return append(s, more...), nil
}

// FreeIn takes s, which must not be read again, off the account, and releases it at once. Left to the
// collector, the arrays that a list has outgrown would stay resident though they no longer count.
func FreeIn[T any](a *Account, s []T) {
	s = s[:cap(s)]
	a.bytes -= int64(len(s)) * int64(SizeOf[T]())
	if !hasPointers(reflect.TypeFor[T]()) {
		Release(s)
		return
	}
	clear(s) // so that the collector sees the pointers go, and discarding changes nothing
	discardPages(Bytes(s))
}
