// Package page writes a result as one file of HTML that needs no other, and no network.
package page

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	_ "embed" // for the template and the scripts
	"encoding/base64"
	"fmt"
	"html/template"
	"io"

	"github.com/vpinn/vpinn/cli/internal/report/describe"
	"github.com/vpinn/vpinn/cli/internal/report/figure"
	"github.com/vpinn/vpinn/solver"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed pointer.js
	pointerScript string
	//go:embed slider.js
	sliderScript string
)

// content is what the template shows. It escapes every string.
type content struct {
	When                                 string // of the answers
	Slides                               []slide
	Name, Outcome, Tone, Cause           string
	Aliases                              string // what the pictures call the names that they cannot draw
	Warnings                             []string
	Equation, File                       string
	Fitted, Answers, Statement, Settings []describe.Entry
	Solution, Training                   []picture
	Script                               template.JS
	ScriptHash                           string // by which the page's policy lets that one script run
}

type picture struct {
	Title, Caption string
	Source         template.URL
	Readouts       []readout
}

// A slide is the picture of one moment on the page.
type slide struct {
	Label  string
	Source template.URL
}

// Write writes the page of a result, with the given pictures in it.
func Write(w io.Writer, r *solver.Result, drawings []figure.Drawing, slides []figure.Slide) error {
	t, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	c := contentOf(r)
	for _, s := range slides {
		c.Slides = append(c.Slides, slide{s.Label, inline("image/jpeg", s.JPEG)})
	}
	for _, d := range drawings {
		c.add(d)
	}
	var out bytes.Buffer
	if err := t.Execute(&out, c); err != nil {
		return err
	}
	_, err = w.Write(bytes.ToValidUTF8(out.Bytes(), []byte("\uFFFD"))) // A file's name may be any bytes.
	return err
}

// contentOf returns all but the pictures.
func contentOf(r *solver.Result) *content {
	script := pointerScript + sliderScript
	hash := sha256.Sum256([]byte(script))
	c := &content{
		Name: cmp.Or(r.Problem.Name, "Unnamed problem"), Cause: r.Cause, Warnings: r.Warnings,
		Answers: describe.Answers(r), Settings: describe.Settings(r),
		Equation: describe.Equation(r.Problem), Statement: describe.Statement(r.Problem),
		Script: template.JS(script), ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
	}
	c.Outcome, c.Tone = describe.Outcome(r)
	c.Aliases = figure.AliasesOf(r.Problem).Key()
	c.File, _, _ = r.Problem.Origin()
	if r.Fit != nil {
		c.Fitted = describe.Fitted(r)
	}
	if r.Course != nil {
		c.When = fmt.Sprintf(" at t = %g", r.Course.Until)
	}
	return c
}

func (c *content) add(d figure.Drawing) {
	p := picture{Title: d.Title, Caption: d.Caption, Source: inline("image/png", d.PNG)}
	if d.Subject() == figure.OfValues {
		p.Readouts = readouts(d.Areas)
	}
	if d.Subject() == figure.OfTraining {
		c.Training = append(c.Training, p)
	} else {
		c.Solution = append(c.Solution, p)
	}
}

// inline returns an address that holds the data itself.
func inline(mediaType string, data []byte) template.URL {
	return template.URL("data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(data))
}
