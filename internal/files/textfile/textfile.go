// Package textfile turns text as people save it into UTF-8 with "\n" line ends.
//
// UTF-16 and UTF-32 are recognised by their byte-order mark or, without one, by
// where the zero bytes fall. Anything else is read as UTF-8, and a byte that is
// not valid there as Windows-1252. Text in another legacy code page thus keeps
// its ASCII and its lines, which is all that numbers and keys need.
package textfile

import (
	"bufio"
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// sniffLength is how many leading bytes decide the encoding.
const sniffLength = 512

// Decode returns the text of a whole file.
func Decode(data []byte) string {
	// The decoders replace what they cannot read, so there is no error.
	text, _, _ := transform.Bytes(decoder(data[:min(len(data), sniffLength)]), data)
	return string(text)
}

// NewReader returns a reader of the decoded text of r. It does not touch r
// before the first Read.
func NewReader(r io.Reader) io.Reader { return &reader{source: r} }

type reader struct{ source, decoded io.Reader }

func (r *reader) Read(p []byte) (int, error) {
	if r.decoded == nil {
		buffered := bufio.NewReader(r.source)
		head, err := buffered.Peek(sniffLength)
		if err != nil && err != io.EOF {
			return 0, err
		}
		var rest io.Reader = buffered
		if err == io.EOF { // A terminal reports the end only once.
			rest = bytes.NewReader(head)
		}
		r.decoded = transform.NewReader(rest, decoder(head))
	}
	return r.decoded.Read(p)
}

func decoder(head []byte) transform.Transformer {
	if wide := wideEncoding(head); wide != nil {
		return transform.Chain(wide.NewDecoder(), new(cleaner))
	}
	return new(cleaner)
}

// wideEncoding returns the form of UTF-16 or UTF-32 that head is in, or nil.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [4]int // by position modulo 4
	for i, b := range head {
		if b == 0 {
			zeros[i%4]++
		}
	}
	marked := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	words, even, odd := len(head)/4, zeros[0]+zeros[2], zeros[1]+zeros[3]
	// Keys, numbers and line ends give UTF-16 a zero in many of its units. A few are damage to plain text.
	few := max(words/4, 1)
	switch {
	case marked("\xff\xfe\x00\x00"), words > 0 && zeros[3] >= words && 2*zeros[2] > words:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case marked("\x00\x00\xfe\xff"), words > 0 && zeros[0] >= words && 2*zeros[1] > words:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case marked("\xff\xfe"), odd > 4*even && odd > few:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case marked("\xfe\xff"), even > 4*odd && even > few:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// cleaner repairs invalid UTF-8, unifies line ends, and drops byte-order marks
// and the end-of-file mark of DOS.
type cleaner struct{ afterCR bool }

func (c *cleaner) Reset() { c.afterCR = false }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		r, size := utf8.DecodeRune(src[nSrc:])
		if r == utf8.RuneError && size == 1 {
			if !atEOF && !utf8.FullRune(src[nSrc:]) {
				return nDst, nSrc, transform.ErrShortSrc
			}
			r = charmap.Windows1252.DecodeByte(src[nSrc])
		}
		if nDst+utf8.RuneLen(r) > len(dst) {
			return nDst, nSrc, transform.ErrShortDst
		}
		switch {
		case r == '\ufeff', r == '\x1a', r == '\n' && c.afterCR:
		case r == '\r':
			nDst += utf8.EncodeRune(dst[nDst:], '\n')
		default:
			nDst += utf8.EncodeRune(dst[nDst:], r)
		}
		c.afterCR = r == '\r'
		nSrc += size
	}
	return nDst, nSrc, nil
}
