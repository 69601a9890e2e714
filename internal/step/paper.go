package step

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/affinenormal"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/search"
)

// Paper is the algorithm of section 6 of Niu, Sheshmani and Yau, arXiv:2603.28448.
type Paper struct {
	normal affinenormal.Workspace
}

// Plan implements Rule.
func (p *Paper) Plan(path *search.Path, m *model.Model, _ Last) Kind {
	if !m.Measure() {
		return None
	}
	e := m.Eval
	third := func(dst, u []float64) {
		if !e.ThirdAlong(dst, u, deriv.Probing{Central: true}) {
			clear(dst)
		}
	}
	// The affine normal, turned downhill and with a unit normal component, is
	// searched from a trial step of 1.
	shape, err := p.normal.Direction(path.D, e.At.G, e.Hessian, third)
	if errors.Is(err, affinenormal.ErrGradient) {
		return None
	}
	path.Straight(1)
	if shape != affinenormal.Parabolic && floats.Dot(path.D, e.At.G) < 0 {
		return AffineNormal
	}
	// Where there is no affine normal, take the Euclidean one.
	floats.ScaleTo(path.D, -1/floats.Norm(e.At.G, 2), e.At.G)
	return Steepest
}
