package step

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/affinenormal"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/search"
)

// Paper is the algorithm of section 6 of Niu, Sheshmani and Yau, arXiv:2603.28448.
type Paper struct {
	normal affinenormal.Workspace
}

// Plan implements Rule.
func (p *Paper) Plan(path *search.Path, in *Input, _ Last) Kind {
	if !in.Measure() {
		return None
	}
	third := func(dst, u []float64) {
		if !in.Eval.ThirdAlong(dst, u, deriv.Probing{Central: true}) {
			clear(dst)
		}
	}
	// The affine normal, turned downhill and with a unit normal component, is
	// searched from a trial step of 1.
	shape, err := p.normal.Direction(path.D, in.At.G, in.Eval.Hessian.Matrix, third)
	if errors.Is(err, affinenormal.ErrGradient) {
		return None
	}
	path.Straight(1)
	if shape != affinenormal.Parabolic && floats.Dot(path.D, in.At.G) < 0 {
		return AffineNormal
	}
	// Where there is no affine normal, take the Euclidean one.
	floats.ScaleTo(path.D, -1/floats.Norm(in.At.G, 2), in.At.G)
	return Steepest
}
