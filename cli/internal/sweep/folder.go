package sweep

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/vpinn/vpinn/internal/files/atomicfile"
	"github.com/vpinn/vpinn/internal/files/textfile"
)

// The names in a sweep's folder.
const (
	planFile     = "sweep.json"
	pointsFolder = "points"
	// TableFile and PlotFile are made from the points.
	TableFile, PlotFile = "sweep.csv", "sweep.png"
)

const formatName, formatVersion = "vpinn sweep", 1

// A manifest says which sweep a folder holds. Every later release must read it, and its points.
type manifest struct {
	Format   string            `json:"format"`
	Version  int               `json:"version"`
	Problem  string            `json:"problem"`
	Tables   string            `json:"tables"` // a hash of their files
	Set      map[string]string `json:"set"`
	Axes     []Axis            `json:"vary"`
	Settings map[string]string `json:"settings"`
}

func hashOf(v any) string {
	data, _ := json.Marshal(v) // It is only strings and finite numbers.
	return fmt.Sprintf("%x", sha256.Sum256(data))[:16]
}

func (p *Plan) manifest() manifest {
	text, set, _ := p.Problem.Origin()
	all := func(m map[string]string) map[string]string { return maps.Collect(maps.All(m)) } // never nil
	return manifest{
		formatName, formatVersion, text, hashOf(all(p.Problem.Internal().Files())), all(set), p.Axes, all(p.Settings),
	}
}

// difference names what another sweep has that is not the same, or returns "".
func (m manifest) difference(other manifest) string {
	switch {
	case other.Format != formatName || other.Version != formatVersion:
		return "its " + planFile + " is damaged, or from a newer vpinn"
	case m.Problem != other.Problem || m.Tables != other.Tables:
		return "its problem differs"
	case hashOf(m.Axes) != hashOf(other.Axes):
		return "its --vary differs"
	case !maps.Equal(m.Set, other.Set):
		return "its --set differs"
	case !maps.Equal(m.Settings, other.Settings):
		return "its flags differ"
	}
	return ""
}

// An OccupiedError says that a folder holds something else than this sweep.
type OccupiedError struct{ path, what string }

func (e *OccupiedError) Error() string {
	return fmt.Sprintf("%s holds %s; replace it with --force, or choose another --out", e.path, e.what)
}

// A Folder is where a sweep is kept.
type Folder struct {
	*Plan
	path string
	id   string // of the sweep, which each of its points has too
}

// Open makes sure that a folder holds a sweep, and begins it there if it is new. Unless replace is
// set, it refuses one that holds another.
func Open(path string, p *Plan, replace bool) (*Folder, error) {
	own := p.manifest()
	f := &Folder{p, path, hashOf(own)}
	// The table is looked for first: a shard that starts beside this one writes that last.
	_, errTable := os.Lstat(f.File(TableFile))
	err := f.agrees(own)
	_, occupied := errors.AsType[*OccupiedError](err)
	switch {
	case err == nil:
		return f, os.MkdirAll(f.File(pointsFolder), 0o777)
	case errors.Is(err, fs.ErrNotExist) && errTable == nil && !replace:
		return nil, &OccupiedError{path, "a " + TableFile + " of its own"}
	case !errors.Is(err, fs.ErrNotExist) && (!occupied || !replace):
		return nil, err
	}
	if err := os.MkdirAll(f.File(pointsFolder), 0o777); err != nil {
		return nil, err
	}
	if err := atomicfile.Write(f.File(planFile), asJSON(own)); err != nil {
		return nil, err
	}
	return f, f.agrees(own) // another may have begun at the same moment
}

func (f *Folder) agrees(own manifest) error {
	data, err := os.ReadFile(f.File(planFile))
	if err != nil {
		return err
	}
	var found manifest
	_ = json.Unmarshal([]byte(textfile.Decode(data)), &found) // A damaged one has no format.
	if difference := own.difference(found); difference != "" {
		return &OccupiedError{f.path, "another sweep: " + difference}
	}
	return nil
}

// File returns the path of a name in the folder.
func (f *Folder) File(name string) string { return filepath.Join(f.path, name) }

func asJSON(v any) func(io.Writer) error {
	return func(w io.Writer) error { return json.NewEncoder(w).Encode(v) }
}

// A savedPoint is the file of one.
type savedPoint struct {
	Sweep string `json:"sweep"`
	Point
}

func (f *Folder) pointFile(number int) string {
	return filepath.Join(f.path, pointsFolder, fmt.Sprintf("%06d.json", number))
}

func (f *Folder) save(number int, p Point) error {
	const worthSyncing = 0.1 // seconds: a quicker point is cheaper to solve again after a power cut
	write := atomicfile.Write
	if *p.Seconds < worthSyncing {
		write = atomicfile.WriteHastily
	}
	return write(f.pointFile(number), asJSON(savedPoint{f.id, p}))
}

// Load returns a point, which is pending if it is missing, damaged or another sweep's.
func (f *Folder) Load(number int) Point {
	var saved savedPoint
	data, err := os.ReadFile(f.pointFile(number))
	if err != nil || json.Unmarshal(data, &saved) != nil || saved.Sweep != f.id {
		return Point{Status: Pending}
	}
	return saved.Point
}

// Remove takes back a sweep that has nothing worth keeping.
func (f *Folder) Remove() {
	for number := range f.Points() {
		_ = os.Remove(f.pointFile(number)) // What stays is harmless.
	}
	_ = os.Remove(filepath.Join(f.path, slurmFolder, arrayFile))
	for _, name := range []string{pointsFolder, slurmFolder, planFile, TableFile, PlotFile, ""} {
		_ = os.Remove(f.File(name))
	}
}

// Gather hands all points to publish. It does so again if other shards have added the last ones meanwhile, since
// it may have overwritten their whole table with a part.
func (f *Folder) Gather(publish func([]Point) error) ([]Point, error) {
	points := slices.Repeat([]Point{{Status: Pending}}, f.Points())
	for first := true; ; first = false {
		added := false
		for number, p := range points {
			if p.Status == Pending {
				points[number] = f.Load(number)
				added = added || points[number].Status != Pending
			}
		}
		if !first && (!added || slices.ContainsFunc(points, func(p Point) bool { return p.Status == Pending })) {
			return points, nil
		}
		if err := publish(points); err != nil {
			return points, err
		}
	}
}
