package report

import (
	"bytes"
	"cmp"
	_ "embed" // for the template
	"encoding/base64"
	"html/template"
	"io"

	"github.com/vpinn/vpinn/solver"
)

//go:embed page.html
var pageTemplate string

// page is what the template shows. It escapes every string.
type page struct {
	Name, Outcome, Tone, Cause string
	Warnings                   []string
	Equation, File             string
	Data, Conditions, Settings []entry
	Pictures                   []picture
}

type picture struct {
	Title, Caption string
	Source         template.URL
}

func writePage(w io.Writer, r *solver.Result, plots []*plot) error {
	t, err := template.New(pageFile).Parse(pageTemplate)
	if err != nil {
		return err
	}
	p := page{
		Name: cmp.Or(r.Problem.Name, "Unnamed problem"), Cause: r.Cause, Warnings: r.Warnings,
		Equation: equation(r.Problem), Data: data(r.Problem), Conditions: conditions(r.Problem), Settings: settings(r),
	}
	p.Outcome, p.Tone = outcome(r)
	p.File, _, _ = r.Problem.Origin()
	for _, plot := range plots {
		png, err := plot.png()
		if err != nil {
			return err
		}
		source := template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(png))
		p.Pictures = append(p.Pictures, picture{plot.title, plot.caption, source})
	}
	var out bytes.Buffer
	if err := t.Execute(&out, p); err != nil {
		return err
	}
	_, err = w.Write(bytes.ToValidUTF8(out.Bytes(), []byte("\uFFFD"))) // a file's name may be any bytes
	return err
}
