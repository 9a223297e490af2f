package cli

import (
	"bufio"
	"io"
	"strings"
	"testing"
	"time"
)

func TestALongCheckIsNotSilent(t *testing.T) {
	r, w := io.Pipe()
	d := newDisplay(w, false, 0)
	d.wait(time.Millisecond)
	line, err := bufio.NewReader(r).ReadString('\n')
	d.hush()
	if err != nil || !strings.HasPrefix(line, "checking the problem") {
		t.Errorf("the line is %q; %v", line, err)
	}
}
