package sweep

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/internal/formula"
)

// A Shard is every Count-th point from Index on, so that neighbours, which cost about the same, are shared out.
type Shard struct{ Index, Count int }

// Whole is the shard that has all points.
var Whole = Shard{0, 1}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// Has reports whether a point is in the shard.
func (s Shard) Has(point int) bool { return point%s.Count == s.Index }

// ParseShard reads one such as 0/4.
func ParseShard(text string) (Shard, error) {
	first, second, _ := strings.Cut(text, "/")
	index, errIndex := strconv.Atoi(strings.TrimSpace(first))
	count, errCount := strconv.Atoi(strings.TrimSpace(second))
	if errIndex != nil || errCount != nil || index < 0 || index >= count {
		return Shard{}, fmt.Errorf("%q is not allowed; use INDEX/COUNT with an index from 0 to COUNT - 1, as in 0/4",
			formula.Shorten(text))
	}
	return Shard{index, count}, nil
}
