package textfile

import (
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
)

func check(t *testing.T, name, saved, want string) {
	t.Helper()
	if got := Decode([]byte(saved)); got != want {
		t.Errorf("%s: Decode gives %.40q, want %.40q", name, got, want)
	}
	got, err := io.ReadAll(NewReader(iotest.OneByteReader(strings.NewReader(saved))))
	if err != nil || string(got) != want {
		t.Errorf("%s: NewReader gives %.40q and %v, want %.40q", name, got, err, want)
	}
}

func TestUnicodeForms(t *testing.T) {
	for _, text := range []string{"x\n", "# 温度一\nx = 1\n", strings.Repeat("x = \"2π − 𝜋\"\n", 1000)} {
		for _, mark := range []string{"", "\ufeff"} {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				saved := mark + strings.ReplaceAll(text, "\n", end)
				check(t, "UTF-8", saved, text)
				for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
					var narrow, wide []byte
					for _, unit := range utf16.Encode([]rune(saved)) {
						narrow = order.AppendUint16(narrow, unit)
					}
					for _, r := range saved {
						wide = order.AppendUint32(wide, uint32(r))
					}
					check(t, "UTF-16 "+order.String(), string(narrow), text)
					check(t, "UTF-32 "+order.String(), string(wide), text)
				}
			}
		}
	}
}

func TestLegacyText(t *testing.T) {
	check(t, "Windows-1252", "# 20 \xb0C \x96 caf\xe9\r\nx\xe9", "# 20 °C – café\nxé")
	check(t, "DOS end mark", "x\r\n\r\n\x1a", "x\n\n")
	check(t, "empty", "", "")
}

func TestReadErrorsComeThrough(t *testing.T) {
	broken := errors.New("broken")
	for _, before := range []int{0, 5000} {
		_, err := io.ReadAll(NewReader(io.MultiReader(strings.NewReader(strings.Repeat("x", before)),
			iotest.ErrReader(broken))))
		if !errors.Is(err, broken) {
			t.Errorf("after %d bytes: got %v", before, err)
		}
	}
}
