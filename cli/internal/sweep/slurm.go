package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/internal/files/atomicfile"
)

// slurmFolder holds what the tasks of job arrays tell each other: arrayFile, and for each job a folder with
// an empty file for each of its tasks that has ended.
const slurmFolder, arrayFile = "slurm", "array.json"

// A Task is one of a Slurm job array, whose Count tasks have indices from Min to Max.
type Task struct {
	Job, ID, Min, Max, Count, Step int
}

// SlurmTask returns the task that an environment describes, or nil outside a job array.
func SlurmTask(getenv func(string) string) (*Task, error) {
	if getenv("SLURM_ARRAY_TASK_ID") == "" {
		return nil, nil
	}
	read := func(name string) int {
		n, _ := strconv.Atoi(getenv("SLURM_ARRAY_" + name)) // What is missing is 0.
		return n
	}
	t := &Task{
		read("JOB_ID"), read("TASK_ID"), read("TASK_MIN"), read("TASK_MAX"), read("TASK_COUNT"),
		max(1, read("TASK_STEP")),
	}
	if t.Count < 1 || t.Min < 0 || t.ID < t.Min || t.ID > t.Max {
		return nil, errors.New("SLURM_ARRAY_TASK_ID is set, but the variables beside it do not describe its " +
			"job array; give --shard INDEX/COUNT, with an index from 0 to COUNT - 1, or --shard 0/1 for all points")
	}
	return t, nil
}

// An array says which task has which shard: that of index First + i·Step has shard i of Count.
type array struct {
	Sweep string `json:"sweep"`
	First int    `json:"first"`
	Step  int    `json:"step"`
	Count int    `json:"count"`
}

func (a array) has(id int) bool {
	return a.Step > 0 && id >= a.First && (id-a.First)%a.Step == 0 && (id-a.First)/a.Step < a.Count
}

// holds reports whether a job's tasks are some of the array's, as far as a task can see.
func (a array) holds(t Task) bool {
	return a.has(t.ID) && a.has(t.Min) && a.has(t.Max) && t.Count <= a.Count
}

// arrayOf returns the one that a task's job is, or is a part of. A list with gaps, or a single task that is not
// the first, is taken for a part of one from 0 to its highest index.
func arrayOf(t Task) array {
	own := array{First: t.Min, Step: t.Step, Count: t.Count}
	if t.Max-t.Min == t.Step*(t.Count-1) && own.has(t.ID) && (t.Count > 1 || t.ID <= 1) {
		return own
	}
	return array{Step: 1, Count: t.Max + 1}
}

// A Member is a task that works on a sweep.
type Member struct {
	Task
	Shard  Shard
	array  array
	folder *Folder
}

// Join gives a task its shard. The folder remembers the array that began the sweep, so that a later job with
// some of its indices does those same shards again. A job with other indices shares the points out anew.
func (f *Folder) Join(t Task) (*Member, error) {
	path := filepath.Join(f.path, slurmFolder, arrayFile)
	var a array
	data, _ := os.ReadFile(path)
	_ = json.Unmarshal(data, &a) // One that is missing or damaged is of no sweep.
	if a.Sweep != f.id || !a.holds(t) {
		a = arrayOf(t)
		a.Sweep = f.id
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return nil, err
		}
		if err := atomicfile.Write(path, asJSON(a)); err != nil {
			return nil, err
		}
	}
	return &Member{t, Shard{(t.ID - a.First) / a.Step, a.Count}, a, f}, nil
}

// Leave notes that the task has saved its points, and reports whether all of its job have. Of tasks that
// end together, at least one is told so.
func (m *Member) Leave() (last bool, err error) {
	dir := filepath.Join(m.folder.path, slurmFolder, fmt.Sprintf("%s-%d", m.folder.id, m.Job))
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return false, err
	}
	if err := os.WriteFile(filepath.Join(dir, strconv.Itoa(m.ID)), nil, 0o666); err != nil {
		return false, err
	}
	ended, err := os.ReadDir(dir)
	return len(ended) >= m.Count, err
}

// Unfinished lists the tasks that have a pending point, as sbatch --array takes them.
func (m *Member) Unfinished(points []Point) string {
	var ids []int
	for number, p := range points {
		if p.Status == Pending {
			ids = append(ids, m.array.First+number%m.array.Count*m.array.Step)
		}
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	var ranges []string
	for len(ids) > 0 {
		n, text := 1, strconv.Itoa(ids[0])
		for n < len(ids) && ids[n] == ids[0]+n {
			n++
		}
		if n > 1 {
			text += fmt.Sprint("-", ids[n-1])
		}
		ranges, ids = append(ranges, text), ids[n:]
	}
	return strings.Join(ranges, ",")
}
