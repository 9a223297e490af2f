package settings

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/suggest"
	"github.com/vpinn/vpinn/solver/internal/errs"
)

// A setting is an option as text: a flag, a key of the [solver] table, or an entry of a saved model.
type setting struct {
	key     string
	fixes   bool   // it is something that a tolerance chooses
	allowed string // completes "use …"
	parse   func(text string) bool
	format  func() string // "" if the option is not set
}

// SideNames are those of a box, by axis and then by end.
var SideNames = []string{"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"}

// table returns the table of settings, bound to the fields of o.
func (o *Settings) table() []setting {
	return []setting{
		fixing(choice("optimizer", &o.Optimizer, Adam, LSAdam, LSGN, LS)),
		fixing(optional("iterations", &o.Iterations, "a whole number from 0 up",
			func(s string) (int, bool) { return integer(s, 0, 1e15) })),
		fixing(count("width", &o.Width, 1e15)),
		fixing(count("hidden-width", &o.HiddenWidth, 1e15)),
		fixing(count("depth", &o.Depth, 1000)),
		fixing(counts("cells", &o.Cells, 1)),
		fixing(choice("test-space", &o.TestSpace, Sine, Polynomial)),
		fixing(counts("tests", &o.Tests, 1)),
		fixing(counts("points", &o.Points, 2)),
		fixing(choice("quadrature", &o.Quadrature, Random, Gauss)),
		fixing(sides("grading", &o.Grading)),
		fixing(choice("init", &o.Init, Glorot, Spread)),
		fixing(plain("lr", &o.LR, "a positive number, such as 1e-3", func(s string) (float64, bool) {
			v, err := strconv.ParseFloat(s, 64)
			return v, err == nil && finite(v) && v > 0
		})),
		fixing(optional("ridge", &o.Ridge, "a number from 0 up, such as 1e-8", func(s string) (float64, bool) {
			v, err := strconv.ParseFloat(s, 64)
			return v, err == nil && finite(v) && v >= 0
		})),
		plain("tol", &o.Tol, "a relative error above 0 and below 1, such as 1e-8", func(s string) (float64, bool) {
			v, err := strconv.ParseFloat(s, 64)
			return v, err == nil && v > 0 && v < 1
		}),
		choice("mode", &o.Mode, Forward, Backward, Ultraweak),
		optional("seed", &o.Seed, "a whole number from 0 up", func(s string) (uint64, bool) {
			v, err := strconv.ParseUint(s, 10, 64)
			return v, err == nil
		}),
		count("threads", &o.Threads, 1024),
		plain("max-time", &o.MaxTime, "a positive duration, such as 30s or 2m", func(s string) (time.Duration, bool) {
			if _, err := strconv.ParseFloat(s, 64); err == nil {
				s += "s"
			}
			v, err := time.ParseDuration(s)
			return v, err == nil && v > 0
		}),
	}
}

// Set sets the option that has this name as a flag or in the [solver] table,
// such as "test-space", from its text. The error says what is allowed.
func (o *Settings) Set(key, value string) error {
	var keys []string
	for _, s := range o.table() {
		if s.key != key {
			keys = append(keys, s.key)
		} else if !s.parse(strings.TrimSpace(value)) {
			return errs.BadInput("%q is not allowed; use %s", formula.Shorten(value), s.allowed)
		} else {
			return nil
		}
	}
	if near := suggest.Nearest(key, keys); near != "" {
		return errs.BadInput("unknown setting; did you mean %q?", near)
	}
	return errs.BadInput("unknown setting; the choices are %s", strings.Join(keys, ", "))
}

// Texts returns the options that are set, by key, as [Settings.Set] reads them.
func (o Settings) Texts() map[string]string {
	texts := map[string]string{}
	for _, s := range o.table() {
		if text := s.format(); text != "" {
			texts[s.key] = text
		}
	}
	return texts
}

// SetAll sets all the options that have a text, and ignores the texts of other keys.
func (o *Settings) SetAll(texts map[string]string) error { return o.setAll(texts, nil) }

// setAll sets those of the texts that are not left out.
func (o *Settings) setAll(texts map[string]string, leaveOut func(setting) bool) error {
	var errs []error
	for _, s := range o.table() {
		if text, ok := texts[s.key]; ok && (leaveOut == nil || !leaveOut(s)) {
			if err := o.Set(s.key, text); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", s.key, err))
			}
		}
	}
	return errors.Join(errs...)
}

func fixing(s setting) setting {
	s.fixes = true
	return s
}

// plain is the setting of a field whose zero value means that it is not set.
func plain[T comparable](key string, field *T, allowed string, parse func(string) (T, bool)) setting {
	return setting{key: key, allowed: allowed, parse: func(text string) bool {
		v, ok := parse(text)
		if ok {
			*field = v
		}
		return ok
	}, format: func() string {
		if *field == *new(T) {
			return ""
		}
		return fmt.Sprint(*field)
	}}
}

func optional[T any](key string, field **T, allowed string, parse func(string) (T, bool)) setting {
	s := plain(key, field, allowed, func(text string) (*T, bool) {
		v, ok := parse(text)
		return &v, ok
	})
	s.format = func() string {
		if *field == nil {
			return ""
		}
		return fmt.Sprint(**field)
	}
	return s
}

func choice[T ~string](key string, field *T, choices ...T) setting {
	allowed := string(choices[0])
	for i, c := range choices[1:] {
		if i == len(choices)-2 {
			allowed += " or " + string(c)
		} else {
			allowed += ", " + string(c)
		}
	}
	return plain(key, field, allowed, func(s string) (T, bool) {
		v := T(strings.ToLower(s))
		return v, slices.Contains(choices, v)
	})
}

// integer reads a whole number, which may be written as 1e4.
func integer(text string, least, most float64) (int, bool) {
	v, err := strconv.ParseFloat(text, 64)
	return int(v), err == nil && v >= least && v <= most && v == float64(int(v))
}

func count(key string, field *int, most float64) setting {
	allowed := "a whole number from 1 up"
	if most < 1e6 {
		allowed += fmt.Sprint(" to ", most)
	}
	return plain(key, field, allowed, func(s string) (int, bool) { return integer(s, 1, most) })
}

func counts(key string, field *[]int, least int) setting {
	allowed := fmt.Sprintf("a whole number from %d up, or one for each axis, such as 64x16", least)
	return setting{key: key, allowed: allowed, parse: func(text string) bool {
		var list []int
		for word := range strings.SplitSeq(strings.NewReplacer("X", "x", "×", "x", ",", "x").Replace(text), "x") {
			n, ok := integer(strings.TrimSpace(word), float64(least), 1e15)
			list = append(list, n)
			if !ok || len(list) > 3 {
				return false
			}
		}
		*field = list
		return true
	}, format: func() string { return times(*field) }}
}

// times writes a list as 64x16.
func times(list []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(list), "[]"), " ", "x")
}

func sides(key string, field *[]string) setting {
	return setting{key: key, allowed: "none, or sides such as xmin or xmin,ymax", parse: func(text string) bool {
		list := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return r == ',' || r == ' ' })
		if text == "none" {
			list = []string{}
		} else if len(list) == 0 ||
			slices.ContainsFunc(list, func(s string) bool { return !slices.Contains(SideNames, s) }) {
			return false
		}
		*field = list
		return true
	}, format: func() string {
		if *field != nil && len(*field) == 0 {
			return "none"
		}
		return strings.Join(*field, ",")
	}}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
