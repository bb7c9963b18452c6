package gpcmd

import (
	"slices"
	"strings"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/app"
)

// modelFlags state the covariance and the mean.
type modelFlags struct {
	kernel, trend, likelihood string
	variance, noise, nu       float64
	lengths                   []float64
	hold                      []string
	fixed, geographic         bool
}

func (f *modelFlags) define(cmd cli.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.kernel, "kernel", "",
		"the covariance `K`: "+strings.Join(app.Covariances, ", ")+", or sums and products such as 'matern32 + periodic(1)*gaussian'")
	cmd.Suggest("kernel", app.Covariances...)
	cmd.Number(&f.nu, "nu", 0, "the smoothness `V` of --kernel matern, which is fitted without this", 0.01, 1000)
	cmd.Number(&f.variance, "variance", 0, "the variance `V` of the process", 1e-60, 1e60)
	flags.Float64SliceVar(&f.lengths, "length-scale", nil, "a length scale `L` for each input, or one that all share")
	flags.Lookup("length-scale").DefValue = ""
	cmd.Number(&f.noise, "noise", 0, "the variance `N` of the noise; 0 interpolates", 0, 1e60)
	flags.BoolVar(&f.fixed, "fixed", false, "keep all the parameters as given")
	flags.StringSliceVar(&f.hold, "hold", nil, "keep these `PARAMETERS` as given, and fit the rest: "+strings.Join(app.Holds, ", "))
	cmd.Suggest("hold", app.Holds...)
	cmd.Choice(&f.trend, "trend", "", "estimate a polynomial mean of this `DEGREE` with the covariance", app.Trends...)
	cmd.Choice(&f.likelihood, "likelihood", app.Likelihoods[0], "the `KIND` that is maximised if there is a trend", app.Likelihoods...)
	flags.BoolVar(&f.geographic, "geographic", false, "the first two inputs are longitude and latitude in degrees; length scales are in km")
}

// name returns the kernel if it is one of app.Covariances, and else "".
func (f *modelFlags) name() string {
	if name := strings.ToLower(strings.TrimSpace(f.kernel)); slices.Contains(app.Covariances, name) {
		return name
	}
	return ""
}

// check finds the faults that need no data. hasErrors says that there may be no noise.
func (f *modelFlags) check(c *cli.Console, inputs []string, hasErrors bool) error {
	switch n, groups := len(f.lengths), len(inputs); {
	case groups == 0:
		return cli.Usagef("--x names no column")
	case f.geographic && groups < 2:
		return cli.Usagef("--geographic needs two columns in --x, longitude and latitude")
	case f.geographic && n > 1 && n != groups-1:
		return cli.Usagef("--length-scale has %d values, and needs %d: with --geographic, longitude and latitude share one, in km", n, groups-1)
	case !f.geographic && n > 1 && n != groups:
		return cli.Usagef("--length-scale has %d values for %s", n, report.Counted(groups, "input"))
	case slices.ContainsFunc(f.lengths, func(l float64) bool { return !(l >= 1e-60 && l <= 1e60) }):
		return cli.Usagef("--length-scale must be from 1e-60 to 1e+60")
	case f.noise > 0 && f.noise < 1e-60:
		return cli.Usagef("--noise must be 0, or from 1e-60 to 1e+60")
	case f.nu != 0 && f.name() != "matern":
		return cli.Usagef("--nu needs --kernel matern; in a sum or a product write matern(NU, LENGTH), and add --hold nu")
	case n > 0 && f.name() == "":
		return cli.Usagef("--length-scale needs a --kernel that is one name; in an expression write the lengths as in matern32(0.1, 2)")
	}
	return f.checkHeld(c.Given("noise") || hasErrors)
}

func (f *modelFlags) checkHeld(hasNoise bool) error {
	given := map[string]bool{"noise": hasNoise}
	if f.name() != "" {
		given["variance"], given["length-scale"], given["nu"] = f.variance != 0, len(f.lengths) > 0, f.nu != 0
	}
	for _, word := range f.hold {
		if isGiven, hasFlag := given[word]; !slices.Contains(app.Holds, word) {
			return cli.Usagef("--hold %s: it must be among %s", word, strings.Join(app.Holds, ", "))
		} else if hasFlag && !isGiven {
			return cli.Usagef("--hold %s needs --%[1]s", word)
		}
	}
	switch {
	case !f.fixed:
	case f.name() != "" && !(hasNoise && given["variance"] && given["length-scale"]):
		return cli.Usagef("--fixed needs --variance, --length-scale and --noise")
	case !hasNoise:
		return cli.Usagef("--fixed needs --noise")
	case f.name() == "matern" && f.nu == 0:
		return cli.Usagef("--fixed needs --nu")
	}
	return nil
}

// covariance returns the one that the flags give, for inputs of these names.
func (f *modelFlags) covariance(names []string) (c gp.Covariance, err error) {
	if f.name() != "" {
		c = app.Covariance(f.name(), f.nu, f.lengths...)
	} else if c, err = gp.Parse(f.kernel, names...); err != nil {
		return c, cli.Usagef("--kernel: %w", gpError{err})
	}
	if f.variance != 0 {
		c = c.Times(f.variance)
	}
	return c, nil
}

// settings adds the model's to those of the computation.
func (f *modelFlags) settings(c *cli.Console, s *gp.Settings) *gp.Settings {
	s.Trend, s.Likelihood = gp.Trend(max(0, slices.Index(app.Trends, f.trend))), gp.Likelihood(slices.Index(app.Likelihoods, f.likelihood))
	for _, word := range f.hold {
		s.Hold |= 1 << slices.Index(app.Holds, word)
	}
	if f.nu != 0 {
		s.Hold |= gp.HoldSmoothness
	}
	if c.Given("noise") && f.noise == 0 {
		s.Hold |= gp.HoldNoise
	}
	return s
}
