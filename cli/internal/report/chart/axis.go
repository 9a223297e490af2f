package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// An Axis says how to show a quantity. Its range comes from the data.
type Axis struct {
	Label   string
	Log     bool
	Integer bool      // ticks fall on whole numbers
	Include []float64 // values that the range must cover
	Ticks   []float64 // where to put ticks, if not at round numbers
	Names   []string  // what to write at Ticks, if not their values
}

// A scale is an axis fitted to data. It maps them to [0, 1].
type scale struct {
	label  string
	log    bool
	lo, hi float64 // logarithms, if log is set
	ticks  []plot.Tick
}

// shows reports whether v has a place on the axis. The bound keeps differences finite.
func (a Axis) shows(v float64) bool { return math.Abs(v) < 1e300 && (v > 0 || !a.Log) }

// fit returns a scale that covers the data, with the fraction pad to spare at
// each end and at most about that many ticks.
func (a Axis) fit(pad float64, ticks int, data ...[]float64) scale {
	s := scale{label: a.Label, log: a.Log, lo: math.Inf(1), hi: math.Inf(-1)}
	for _, v := range slices.Concat(slices.Concat(data...), a.Include) {
		if a.shows(v) {
			s.lo, s.hi = min(s.lo, s.warp(v)), max(s.hi, s.warp(v))
		}
	}
	size := max(math.Abs(s.lo), math.Abs(s.hi))
	switch {
	case s.lo > s.hi:
		s.lo, s.hi = 0, 1
		return s
	case a.Log && s.hi-s.lo < 0.5:
		middle := (s.lo + s.hi) / 2
		s.lo, s.hi = middle-0.25, middle+0.25
	case size < 1e-290, a.Integer && s.lo == s.hi:
		s.lo, s.hi = s.lo-1, s.hi+1
	case s.hi-s.lo < 1e-14*size: // constant but for rounding
		s.lo, s.hi = s.lo-size/100, s.hi+size/100
	}
	spare := pad * (s.hi - s.lo)
	s.lo, s.hi = s.lo-spare, s.hi+spare
	switch {
	case a.Ticks != nil:
		for i, v := range a.Ticks {
			if a.Names != nil {
				s.tick(v, a.Names[i])
			} else {
				s.tick(v, number(v, false))
			}
		}
	case a.Log:
		s.logTicks(ticks)
	default:
		s.linearTicks(ticks, a.Integer)
	}
	return s
}

func (s *scale) warp(v float64) float64 {
	if s.log {
		return math.Log10(v)
	}
	return v
}

// place returns the position of v, which is 0 and 1 at the ends.
func (s *scale) place(v float64) float64 { return (s.warp(v) - s.lo) / (s.hi - s.lo) }

// value is the inverse of place.
func (s *scale) value(position float64) float64 {
	v := s.lo + position*(s.hi-s.lo)
	if s.log {
		return math.Pow(10, v)
	}
	return v
}

// tick adds a tick, unless it lies outside the range.
func (s *scale) ends() [2]float64 { return [2]float64{s.value(0), s.value(1)} }

func (s *scale) tick(v float64, label string) {
	if at := s.place(v); at > -1e-9 && at < 1+1e-9 {
		s.ticks = append(s.ticks, plot.Tick{Value: min(max(at, 0), 1), Label: label})
	}
}

// linearTicks puts ticks at round numbers. If they would share many leading
// digits, those move to the label, as in "u − 300".
func (s *scale) linearTicks(most int, integer bool) {
	span := s.hi - s.lo
	step := roundUp(span / float64(most))
	if integer {
		step = max(step, 1)
	}
	var offset float64
	if max(math.Abs(s.lo), math.Abs(s.hi)) > 1e4*step {
		var digits string
		offset, digits = shortest(s.lo+span/2, 2*span)
		if offset > 0 {
			s.label += " − " + digits
		} else {
			s.label += " + " + digits[1:]
		}
	}
	lo, hi := s.lo-offset, s.hi-offset
	size := max(math.Abs(lo), math.Abs(hi))
	for k := math.Floor(lo / step); k <= math.Ceil(hi/step); k++ {
		s.tick(offset+k*step, number(k*step, size < 2e-3 || size >= 1e6))
	}
}

// logTicks puts ticks at powers of ten, and between them if there are few.
func (s *scale) logTicks(most int) {
	span := s.hi - s.lo
	step, multiples := 1.0, []float64{1}
	switch {
	case span < 1:
		multiples = []float64{1, 1.5, 2, 3, 5, 7}
	case span < 2.2:
		multiples = []float64{1, 2, 5}
	default:
		step = max(1, roundUp(span/float64(most+2)))
	}
	for e := step * math.Floor(s.lo/step); e <= s.hi+1e-9; e += step {
		for _, m := range multiples {
			v := m * math.Pow(10, e)
			s.tick(v, number(v, s.lo < -4 || s.hi > 5))
		}
	}
}

// roundUp returns the least of 1, 2 and 5 times a power of ten that is at least v.
func roundUp(v float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(v)))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= v*(1-1e-9) {
			return m * power
		}
	}
	return 10 * power
}

// shortest returns the number with the fewest digits within slack of v, and its text.
func shortest(v, slack float64) (float64, string) {
	for digits := range 17 {
		if r, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits, 64), 64); math.Abs(r-v) <= slack {
			v = r
			break
		}
	}
	return v, strconv.FormatFloat(v, 'g', -1, 64)
}

// number writes the label of a tick, without the digits that rounding has added.
func number(v float64, exponent bool) string {
	if v == 0 {
		return "0"
	}
	label := strconv.FormatFloat(v, 'g', 8, 64)
	if exponent {
		digits, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', 7, 64), "e")
		e, _ := strconv.Atoi(power)
		label = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
		if e != 0 {
			label += "e" + strconv.Itoa(e)
		}
	}
	return strings.ReplaceAll(label, "-", "−")
}
