package problems

import (
	"math"
	"math/rand/v2"

	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/dataset"
)

// Loss is one row's term of a regression, given its linear predictor and its
// response.
type Loss func(eta ad.Num, y float64) ad.Num

// Logistic is the loss log(1+e^η) − yη.
func Logistic(eta ad.Num, y float64) ad.Num { return ad.Softplus(eta).Sub(eta.MulConst(y)) }

func poisson(eta num, y float64) num { return ad.Exp(eta).Sub(eta.MulConst(y)) }
func squared(eta num, y float64) num { return eta.AddConst(-y).Square() }
func huber(eta num, y float64) num   { return ad.Sqrt(squared(eta, y).AddConst(1)) } // the smooth form
func cauchy(eta num, y float64) num  { return ad.Log1p(squared(eta, y)) }

// Regression returns the sum of loss over rows, each a response and then its
// predictors, from zero. The first parameter is the intercept, and the others
// bear the penalty ½·ridge·‖β‖².
func Regression(name string, rows [][]float64, loss Loss, ridge float64) Case {
	return newCase(name, unknown, func(b []num) num {
		f := squares(b[1:]...).MulConst(ridge / 2)
		for _, row := range rows {
			f = f.Add(loss(ad.Dot(row[1:], b[1:]).Add(b[0]), row[0]))
		}
		return f
	}, make([]float64, len(rows[0]))...)
}

// Real returns regressions on the raw columns of public data.
func Real() (cases []Case, err error) {
	for _, r := range []struct {
		file, kind   string
		loss         Loss
		ridge, least float64
	}{
		{"wdbc", "logistic", Logistic, 1, 53.7946112304832},
		{"randhie", "poisson", poisson, 0, -1477.3296716434033},
		{"stackloss", "huber", huber, 0, unknown},
		{"stackloss", "cauchy", cauchy, 0, unknown},
		{"longley", "squares", squared, 0, 836424.055505915}, // certified by NIST
	} {
		rows, err := dataset.CSV(r.file + ".csv")
		if err != nil {
			return nil, err
		}
		c := Regression(r.file+"_"+r.kind, rows, r.loss, r.ridge)
		c.Least = r.least
		cases = append(cases, c)
	}
	return cases, nil
}

// Sample returns rows of five uncentred predictors whose units span four orders
// of magnitude, with a response drawn for the true linear predictor.
func Sample(seed uint64, count int, respond func(rng *rand.Rand, eta float64) float64) [][]float64 {
	rng, rows := rand.New(rand.NewPCG(seed, 0)), make([][]float64, count)
	for i := range rows {
		row, eta := []float64{0}, 0.3
		for j, effect := range []float64{0.8, -0.5, 0.3, -0.2, 0.6} {
			z := rng.NormFloat64()
			row, eta = append(row, (z+3)*math.Pow10(j-1)), eta+effect*z
		}
		row[0], rows[i] = respond(rng, eta), row
	}
	return rows
}

// Coin draws the response of a logistic model.
func Coin(rng *rand.Rand, eta float64) float64 {
	return math.Floor(rng.Float64() + 1/(1+math.Exp(-eta)))
}

// heavyTailed draws a response with Cauchy noise.
func heavyTailed(rng *rand.Rand, eta float64) float64 {
	return 10*eta + rng.NormFloat64()/rng.NormFloat64()
}

// Generated returns regressions on seeded data.
func Generated() []Case {
	const rows = 300
	counts := Sample(2, rows, func(rng *rand.Rand, eta float64) (arrivals float64) {
		for t := rng.ExpFloat64(); t < math.Exp(eta); t += rng.ExpFloat64() {
			arrivals++
		}
		return arrivals
	})
	outliers := Sample(3, rows, heavyTailed)
	return []Case{
		Regression("logistic", Sample(1, rows, Coin), Logistic, 0),
		Regression("poisson", counts, poisson, 0),
		Regression("huber", outliers, huber, 0),
		Regression("cauchy", outliers, cauchy, 0),
	}
}
