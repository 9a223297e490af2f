package march

import (
	"context"
	"math"

	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/march/integrator"
)

const (
	// mostSkin is the height, as a share of a field's root mean square, from which a skin is resolved although
	// its L² norm is within the tolerance. Values on a surface are mostly what such a problem is solved for.
	mostSkin = 0.02
	// skinSteps limits the age of a skin, in steps. Data that have needed more have not been the same for longer.
	skinSteps = 32
)

// thinnestCurved is the width, as a share of the domain, below which a skin along a curve is left to the errors of the
// outputs, by the number of axes. Resolving it would take some hundreds of cut cells.
var thinnestCurved = [...]float64{2: 1e-3, 3: 1e-2}

// addSkins adds to the indicators of a step the skins that the cells do not resolve.
func (s *coarseSolution) addSkins(ctx context.Context, all []indicator.Indicator, t trial, units []float64) error {
	at, stretch := s.Stage(t.End), s.schedule.Stretch(t.Start.Time)
	promised := s.schedule.Layer(t.Start.Time).Hi - stretch.Lo
	skins, err := s.Stepper.Skins(ctx, at, max(min(t.End.Time-stretch.Lo, skinSteps*t.length), promised))
	if err != nil {
		return err
	}
	for _, skin := range skins {
		height := skin.Height / units[skin.Field]
		skin.AddTo(all, s.Space.Cells, skin.Volume*(height*height))
	}
	// What the skins will be when they are next read.
	read := stretch.Hi
	for _, moment := range s.moments {
		if moment >= t.End.Time {
			read = min(read, moment)
		}
	}
	skins, err = s.Stepper.Skins(ctx, at, max(read-stretch.Lo, promised))
	for _, skin := range skins {
		affordable := !skin.Curved() || skin.Width > thinnestCurved[s.equation.Dims]*s.equation.Length()
		if affordable && skin.Height > mostSkin*units[skin.Field]/math.Sqrt(s.scales.Volume) {
			skin.AddTo(all, s.Space.Cells, s.mesh.Intolerable())
		}
	}
	return err
}

// margin returns by how much a field or a rate may be wrong in a fine cell, in both solutions alike.
// The fine one is at a state.
func (n *integration) margin(ctx context.Context, fine integrator.State) (func(field, cell int) margin, error) {
	margins, heights := n.global.margins(n.scales), map[[2]int]float64{}
	if age := min(fine.Time-n.schedule.From, skinSteps*n.coarse.steps.Wanted()); age > 0 && !n.schedule.Lumped {
		skins, err := n.fine.Stepper.Skins(ctx, n.fine.Stage(fine), age)
		if err != nil {
			return nil, err
		}
		for _, skin := range skins {
			const peak = 2 // over the height, which is a root mean square along the wall
			heights[[2]int{skin.Field, skin.Cell}] += peak * skin.Height
		}
	}
	return func(field, cell int) margin {
		if field >= len(margins) { // a second derivative in time
			return margin{}
		}
		height := heights[[2]int{field, cell}]
		return margin{margins[field].atPoint + height, margins[field].onAverage + height}
	}, nil
}
