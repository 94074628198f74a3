package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const utf8Mark = "\xef\xbb\xbf"

// A recoding turns the input into UTF-8.
type recoding struct {
	name    string
	decoder encoding.Encoding // nil if the input is read as it is
}

func (r *recoding) apply(raw io.Reader) io.Reader {
	if r.decoder == nil {
		return raw
	}
	return r.decoder.NewDecoder().Reader(raw)
}

func (r *recoding) remarks() []string {
	if r.name == "" {
		return nil
	}
	return []string{r.name}
}

// detectEncoding returns the input's encoding and the head in UTF-8.
func detectEncoding(head []byte, codePage string) (*recoding, []byte, error) {
	r := new(recoding)
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	// Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
	zeroAt := func(i int) bool {
		return len(head) >= 4 && head[i] == 0 && head[i+2] == 0 && head[1-i] != 0 && head[3-i] != 0
	}
	switch {
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		*r = recoding{"UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)}
	case starts("\xff\xfe") || starts("\xfe\xff") || zeroAt(1):
		*r = recoding{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}
	case zeroAt(0):
		*r = recoding{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)}
	case starts(utf8Mark) || simplify(codePage) == "utf8":
	case codePage != "":
		r.name, r.decoder = codePage, findCodePage(codePage)
		if r.decoder == nil {
			return nil, nil, fmt.Errorf("unknown --encoding %q; try one like windows-1251 or iso-8859-2", codePage)
		}
	case !utf8.Valid(head[:max(0, bytes.LastIndexAny(head, "\r\n"))]):
		r.name = "not UTF-8, so read as Windows-1252 (--encoding names another)"
	}
	head, err := io.ReadAll(r.apply(bytes.NewReader(head)))
	if err != nil || bytes.ContainsFunc(head[:min(len(head), 4096)], isBinary) {
		return nil, nil, errors.New("unknown format: it is not Arrow, Parquet or text (which has no control characters)")
	}
	return r, head, nil
}

func isBinary(r rune) bool { return r < '\t' }

func findCodePage(name string) encoding.Encoding {
	for _, page := range charmap.All {
		if simplify(fmt.Sprint(page)) == simplify(name) {
			return page
		}
	}
	return nil
}

var simplifier = strings.NewReplacer("-", "", "_", "", " ", "", "cp12", "windows12", "latin1", "iso88591")

func simplify(name string) string { return simplifier.Replace(strings.ToLower(name)) }

// toUTF8 reads the bytes that are not UTF-8 as Windows-1252. Deciding byte by
// byte also serves files whose first accent comes late.
func toUTF8(text []byte) []byte {
	if utf8.Valid(text) {
		return text
	}
	var decoded []byte
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
			if r == utf8.RuneError {
				r = rune(text[0]) // unassigned; keep distinct IDs distinct
			}
		}
		decoded = utf8.AppendRune(decoded, r)
		text = text[size:]
	}
	return decoded
}
