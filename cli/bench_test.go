package cli

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"image/png"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/bench"
	"github.com/vpinn/vpinn/cli/internal/gallery"
	"github.com/vpinn/vpinn/cli/internal/report"
	"github.com/vpinn/vpinn/solver"
)

// benchFiles checks a benchmark's picture, and that its manual names its columns. It returns the records of its CSV.
func benchFiles(t *testing.T, dir, name string) [][]string {
	t.Helper()
	if _, err := png.Decode(strings.NewReader(textOf(t, filepath.Join(dir, name+".png")))); err != nil {
		t.Error(err)
	}
	records, err := csv.NewReader(strings.NewReader(textOf(t, filepath.Join(dir, name+".csv")))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	manual := textOf(t, "../docs/benchmarks.md")
	for _, key := range records[0] {
		if !strings.Contains(manual, "`"+key+"`") {
			t.Errorf("docs/benchmarks.md lacks %s of %s.csv", key, name)
		}
	}
	return records
}

func TestBenchStepJSON(t *testing.T) {
	dir := t.TempDir()
	s := vpinn(t, "bench", "step", "--n", "2", "--hidden-width", "8", "--time", "1us", "--json", "--out", dir).
		exits(0, "measured 4 of 4")
	rows, _ := s.object()["rows"].([]any)
	if len(rows) != 3 || len(benchFiles(t, dir, "step")) != 4 {
		t.Fatal(s.stdout)
	}
	row := rows[1].(map[string]any)
	if row["n"] != 2.0 || row["mode"] != "forward" || row["paper_flops_ratio"] != nil ||
		row["flops_ratio"] != row["flops"].(float64)/row["base_flops"].(float64) || row["time_ratio"].(float64) <= 0 {
		t.Errorf("got %v", row)
	}
}

func TestBenchTablesAndFiles(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	ad := []string{"bench", "ad", "--d", "1,3", "--n", "2", "--hidden-width", "16", "--time", "1us", "--out", dir}
	vpinn(t, ad...).exits(0).prints("FLOPs ratio, backward mode", `d \ N`)
	records := benchFiles(t, dir, "ad")
	if len(records) != 5 || !slices.Equal(records[4][:3], []string{"3", "2", "backward"}) {
		t.Errorf("ad.csv holds %v", records)
	}
	vpinn(t, ad...).exits(2, "--force")
	if s := vpinn(t, append(ad, "--force", "--quiet")...).exits(0); s.stderr != "" {
		t.Errorf("--quiet leaves %q", s.stderr)
	}
	vpinn(t, "bench", "step", "--n", "3", "--hidden-width", "8", "--time", "1us").exits(0).
		prints("time ratio", "ultraweak")
}

// Package bench tests the measurement, which is slow.
func TestBenchKernelsOutput(t *testing.T) {
	b, dir := kernelsBenchmark, t.TempDir()
	b.measure = func(_ context.Context, o bench.Options) ([]bench.KernelRow, error) {
		return []bench.KernelRow{
			{Kernel: "fma", Set: "avx2", Threads: o.Threads, GFLOPS: 40, OfPeak: new(1.0)},
			{Kernel: "gemm", Size: "8x8x8", Set: "gonum", Threads: o.Threads, GFLOPS: 2},
			{
				Kernel: "gemm", Size: "8x8x8", Set: "avx2", Threads: o.Threads, GFLOPS: 30, OfPeak: new(0.75),
				Speedup: new(15.0),
			},
		}, nil
	}
	var stdout strings.Builder
	err := b.run(t.Context(), []string{"--threads", "3", "--out", dir}, &stdout, io.Discard)
	if err != nil || len(benchFiles(t, dir, "kernels")) != 4 {
		t.Error(err)
	}
	transcript{t: t, stdout: stdout.String()}.prints("3 threads", "gonum", "75%", "15.0")
}

func TestBenchScalingOutput(t *testing.T) {
	rows := []bench.ScalingRow{
		{Series: "threads", Problem: "highfreq2d", Threads: 1, FLOPs: 4e10, Seconds: 0.9},
		{Series: "threads", Problem: "highfreq2d", Threads: 2, FLOPs: 4e10, Seconds: 0.5, NominalOfPeak: new(0.41)},
		{Series: "points", Problem: "smooth2d", Points: 10, Seconds: 1, Bytes: 1e6},
		{Series: "points", Problem: "smooth2d", Points: 100, Seconds: 10.5, Bytes: 2e6, TimeRatio: new(10.5)},
	}
	transcript{t: t, stdout: scalingTable(rows)}.prints("1.80", "80.0", "41%", "10.5", "2 MB")
	dir := t.TempDir()
	if err := report.WriteScaling(dir, rows); err != nil || len(benchFiles(t, dir, "scaling")) != 5 {
		t.Error(err)
	}
}

func TestBenchGallery(t *testing.T) {
	dir := t.TempDir()
	vpinn(t, "bench", "gallery", "--cases", "radiation", "--out", dir).exits(0, "measured 1 of 1").
		prints("surface", "927.0076062", "closed form")
	if records := benchFiles(t, dir, "gallery"); len(records) != 2 || records[1][1] != "converged" {
		t.Errorf("gallery.csv holds %v", records)
	}
	transcript{t: t, stdout: galleryTable([]gallery.Row{{Status: solver.NotConverged}})}.prints("NOT REACHED")
}

func TestBenchAndPaperRefuseBadInput(t *testing.T) {
	file := put(t, t.TempDir(), "file", "")
	for line, message := range map[string]string{
		"bench":                    "name a benchmark",
		"bench --json step":        "name a benchmark",
		"bench kernel":             `did you mean "kernels"`,
		"bench step --n 4,0":       "not 0",
		"bench step --threads 0":   "--threads must be positive",
		"bench ad --time -1s":      "--time must be positive",
		"bench kernels --n 4":      "unknown flag",
		"bench gallery --cases x":  "choose from plate",
		"bench ad --out FILE":      "is a file",
		"paper smoth1d":            "did you mean smooth1d",
		"paper --seeds 0":          "--seeds",
		"paper --seeds 1-99999999": "--seeds",
		"paper --iterations 0":     "--iterations must be positive",
		"paper --out FILE":         "is a file",
	} {
		args := strings.Fields(line)
		if i := slices.Index(args, "FILE"); i >= 0 {
			args[i] = file
		}
		vpinn(t, args...).exits(2, message)
	}
	vpinn(t, "bench", "--help").exits(0).prints("scaling", "Examples:")
	vpinn(t, "help", "bench", "step").exits(0).prints("--full", "Examples:")
	vpinn(t, "paper", "--help").exits(0).prints("highfreq1d-8000", "Examples:")
}

func TestPaperSeeds(t *testing.T) {
	for text, want := range map[string][]uint64{"3": {1, 2, 3}, "7-7": {7}, "0, 4-5,9": {0, 4, 5, 9}} {
		if got, err := parseSeeds(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
}

func TestPaperGoesOnAfterAStop(t *testing.T) {
	dir := t.TempDir()
	args := []string{"paper", "smooth1d", "smooth2d", "--seeds", "1", "--iterations", "2", "--out", dir}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var stdout bytes.Buffer
	code := run(ctx, append(args, "--json"), io.MultiReader(), &stdout, writerFunc(func(text string) error {
		if strings.HasPrefix(text, "[2/4]") {
			cancel()
		}
		return nil
	}))
	var stopped struct {
		Status string
		Rows   []bench.PaperRow
	}
	if err := json.Unmarshal(stdout.Bytes(), &stopped); err != nil ||
		code != 130 || stopped.Status != "interrupted" || len(stopped.Rows) != 2 {
		t.Fatalf("exit %d with %s (%v)", code, &stdout, err)
	}

	vpinn(t, args...).exits(0, "2 runs to make, and 2 to reuse", "expect about", "[4/4] smooth2d, ls-adam").
		prints(paperError(stopped.Rows[1].Median), "smooth2d")
	if len(benchFiles(t, dir, "paper")) != 5 ||
		strings.Count(textOf(t, filepath.Join(dir, "runs.csv")), ",true\n") != 2 {
		t.Error("paper.csv or runs.csv lacks rows")
	}
	for _, name := range []string{"smooth1d.png", "smooth2d.png"} {
		if _, err := png.Decode(strings.NewReader(textOf(t, filepath.Join(dir, name)))); err != nil {
			t.Error(err)
		}
	}
}
