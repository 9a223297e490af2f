package cli

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vpinn/vpinn/solver"
)

const fin, finData = "../examples/fin.toml", "../examples/fin.csv"

// The values are SciPy's, on the closed form.
func TestFitIsReportedAndSaved(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "fitted")
	vpinn(t, "fit", "--problem", fin, "--data", finData, "--for", "k, h", "--out", dir).
		exits(exitSuccess, "step 1  misfit").
		prints("fin: fitted after", "179.38 ± 0.46", "24.996 ± 0.015", "of k and h", "root mean square of 21 readings")
	vpinn(t, "eval", dir, "--at", "0").exits(exitSuccess).prints("0,36.5")
	for file, want := range map[string]string{
		"fit.csv":     "x,field,reading,model,residual\n0,u,36.517,36.5",
		"fit.png":     "PNG",
		"report.html": "179.38 ± 0.46",
		"result.json": `"correlations"`,
	} {
		if !strings.Contains(textOf(t, filepath.Join(dir, file)), want) {
			t.Errorf("%s lacks %q", file, want)
		}
	}
	vpinn(t, "--resume", dir).exits(exitBadInput, "a fit cannot be resumed")
}

func TestBadFitsNameTheirCause(t *testing.T) {
	for _, c := range [][3]string{
		{"x,u\n0,30\n\n0.3,25\n", "k", "row 4: x = 0.3 is outside the domain"},
		{"x,u\n0,30\n0.1,\n", "k,h", "fewer readings (1) than unknowns (k, h)"},
		{"x,T\n0,30\n", "k", `unknown column "T"`},
		{"x,u\n0,30\n", "kk", `unknown parameter "kk"`},
		{"x,u\n0,30\n0.1,25\n", "k,k", "k is named twice"},
	} {
		vpinnWith(t.Context(), t, c[0], "fit", "--problem", fin, "--data", "-", "--for", c[1]).exits(exitBadInput, c[2])
	}
	vpinn(t, "fit", "--problem", fin, "--data", finData, "--for", "k", "--width", "8").
		exits(exitBadInput, "leave out width")
	vpinn(t, "fit", "--problem", fin, "--data", finData, "--for", "k", "--set", "k=-1").exits(exitBadInput, "diffusion")
	vpinn(t, "fit", "--problem", fin, "--for", "k").exits(exitBadInput, "--data")
}

// tableOf returns a sweep's, without its seconds.
func tableOf(t *testing.T, dir string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(textOf(t, filepath.Join(dir, "sweep.csv")))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	seconds := slices.Index(rows[0], "seconds")
	for i := range rows {
		rows[i] = slices.Delete(rows[i], seconds, seconds+1)
	}
	return rows
}

func TestSweepInShardsOrKilledGivesTheSameTable(t *testing.T) {
	whole, shared, killed := t.TempDir(), t.TempDir(), t.TempDir()
	args := func(more ...string) []string {
		return append([]string{
			"sweep", "--problem", fin, "--vary", "k=50,200", "--vary", "h=10:100:46", "--out",
		}, more...)
	}
	vpinn(t, args(whole)...).exits(exitSuccess, "46/92 points").prints("92 of 92 points solved")
	want := tableOf(t, whole)
	m := math.Sqrt(400 * 12.0 / 200)
	base, _ := strconv.ParseFloat(want[48][4], 64)
	if want[48][0]+" "+want[48][1] != "200 12" || math.Abs(base-20-2e4/(200*m*math.Tanh(0.2*m))) > 1e-6 {
		t.Errorf("under %v is %v", want[0], want[48])
	}

	vpinn(t, args(shared, "--shard", "2/3")...).exits(exitSuccess).prints("30 of 92 points solved, 62 pending")
	var shards sync.WaitGroup
	for _, shard := range []string{"0/3", "1/3"} {
		shards.Go(func() { vpinn(t, args(shared, "--shard", shard, "--threads", "1")...) })
	}
	shards.Wait()

	process := program(t, args(killed, "--threads", "1")...)
	process.Stderr = writerFunc(func(text string) error {
		if strings.Contains(text, "23/92") {
			return process.Process.Kill()
		}
		return nil
	})
	if err := process.Run(); err == nil {
		t.Fatal("the sweep was not killed")
	}
	put(t, filepath.Join(killed, "points"), "000003.json", `{"sweep": "cut sh`)
	if did := vpinn(t, args(killed, "--json")...).exits(exitSuccess).object()["new"].(float64); did < 1 || did > 71 {
		t.Errorf("it did %v points again", did)
	}
	for _, dir := range []string{shared, killed} {
		if got := tableOf(t, dir); !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestSweepKeepsFailuresAndRefusesAnother(t *testing.T) {
	dir, sources := t.TempDir(), t.TempDir()
	t.Chdir(sources)
	problem := "=cmd().toml"
	put(t, sources, problem, "[parameters]\nstatus = 1\n[domain]\nx = [0, 1]\n"+
		"[equation]\ndiffusion = 'status'\nsource = 'exp(u)'\n[boundary]\nall = { dirichlet = 0 }")
	sweep := func(more ...string) transcript {
		return vpinn(t, append([]string{"sweep", "--problem", problem, "--out", dir}, more...)...)
	}
	sweep("--vary", "status=1,-1,0.1").exits(exitUnsolved, "2 points failed").prints("1 of 3 points solved, 2 FAILED")
	table := tableOf(t, dir)
	got := fmt.Sprint(table[0][:4], table[1][1], " ", table[2][:2], table[3][1])
	if got != "[parameter_status status estimated_error maximum_u]converged [-1 invalid]not-converged" ||
		!strings.HasPrefix(table[2][6], "'=cmd().toml:5: equation: the diffusion") {
		t.Errorf("the table is %q", table)
	}
	sweep("--vary", "status=1,-1,0.1", "--threads", "1").exits(exitUnsolved).prints("this run did 0")
	sweep("--vary", "status=1,2").exits(exitBadInput, "another sweep: its --vary differs")
	sweep("--vary", "status=1,-1,0.1", "--tol", "1e-3").exits(exitBadInput, "its flags differ")
	if !slices.EqualFunc(tableOf(t, dir), table, slices.Equal) {
		t.Error("a refused sweep has changed the table")
	}
	sweep("--vary", "status=2,1", "--force").exits(exitSuccess).prints("this run did 2")
	sweep("--vary", "state=1").exits(exitBadInput, `unknown parameter "state"`)
	sweep("--vary", "status=1", "--shard", "2/2").exits(exitBadInput, "INDEX/COUNT")
	dir = filepath.Join(dir, "none")
	sweep("--vary", "status=-1,-2").exits(exitBadInput, "no point of the sweep is valid")
	if !isMissing(dir) {
		t.Error("a sweep with no valid point has left its folder")
	}
}

func TestSlurmArrayIsFinishedByAnyListOfItsTasks(t *testing.T) {
	dir := t.TempDir()
	task := func(job, id, lo, hi, count int) transcript {
		for name, n := range map[string]int{
			"JOB_ID": job, "TASK_ID": id, "TASK_MIN": lo, "TASK_MAX": hi, "TASK_COUNT": count,
		} {
			t.Setenv("SLURM_ARRAY_"+name, strconv.Itoa(n))
		}
		return vpinn(t, "sweep", "--problem", fin, "--vary", "h=10:50:5", "--tol", "1e-2", "--out", dir, "--quiet")
	}
	task(1, 2, 1, 5, 5).exits(exitSuccess, "task 2 of a Slurm job array", "only the shard 1/5").prints("NOT finished")
	task(2, 3, 3, 3, 1).exits(exitUnsolved, "3 points pending", "--array=1,4-5").prints("this run did 1 in")
	task(3, 1, 1, 5, 3).exits(exitSuccess)
	task(3, 5, 1, 5, 3).exits(exitSuccess)
	if s := task(3, 4, 1, 5, 3).exits(exitSuccess).prints("5 of 5 points"); strings.Contains(s.stdout, "NOT") {
		t.Error(s.stdout)
	}
	task(4, 9, 0, 0, 0).exits(exitBadInput, "--shard 0/1")
}

// A scheduler takes 2 and 3 for failures that no second try can mend.
func TestACrashedPointExitsWithOne(t *testing.T) {
	dir := t.TempDir()
	q, err := parseSweep([]string{"--problem", fin, "--vary", "k=100,-1", "--out", dir}, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	q.options.Progress = func(solver.Progress) { panic("broken") }
	err = q.run(t.Context(), io.Discard, io.Discard)
	if table := tableOf(t, dir); exitCode(err) != exitFailure || table[1][1] != "crashed" || table[2][1] != "invalid" {
		t.Errorf("got %v and the table %q", err, table)
	}
}

// Nothing else runs these files, since they need a cluster or a registry.
func TestRecipesForContainers(t *testing.T) {
	const ignored = "rules:\n      # An evicted pod is started again, and does not count as a failure.\n" +
		"      - action: Ignore\n        onPodConditions:\n          - type: DisruptionTarget\n"
	if !strings.Contains(textOf(t, "../examples/sweep-job.yaml"), ignored) {
		t.Error("the job's first rule is not for evictions")
	}
	if !regexp.MustCompile(`(?m)^ARG GO_IMAGE=\w+(\.\w+)+/`).MatchString(textOf(t, "../Dockerfile")) {
		t.Error("the builder image does not name its registry, as Podman needs")
	}
}

// BenchmarkSweep compares two threads with one, on a thousand small problems.
func BenchmarkSweep(b *testing.B) {
	for b.Loop() {
		var seconds [2]float64
		for i := range seconds {
			cmd := exec.CommandContext(b.Context(), os.Args[0], "sweep", "--problem", fin, "--vary",
				"k=10:400:40", "--vary", "h=10:100:25", "--out", b.TempDir(), "--threads", strconv.Itoa(i+1))
			cmd.Env = append(os.Environ(), asProgram+"=1", "GOMAXPROCS="+strconv.Itoa(i+1))
			began := time.Now()
			if err := cmd.Run(); err != nil {
				b.Fatal(err)
			}
			seconds[i] = time.Since(began).Seconds()
		}
		b.ReportMetric(seconds[0]/seconds[1], "speed-up")
		b.ReportMetric(seconds[1], "seconds")
	}
}
