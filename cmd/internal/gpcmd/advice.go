package gpcmd

import (
	"math"
	"regexp"
	"slices"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/app"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// word matches any of some words within a column's name, in any case and even in decimalLongitude.
func word(words string) *regexp.Regexp {
	return regexp.MustCompile(`(^|\PL)(?i:` + words + `)($|\P{Ll})|\p{Ll}(?i:` + words + `)(itude|ITUDE)`)
}

var (
	longitudeName = word(`x?(lon|long|lng|longitude|longitud|longitudine)s?|länge|laenge`)
	latitudeName  = word(`[xy]?(lat|latitude|latitud|latitudine)s?|breite`)
	errorName     = word(`err|errors?|sigma|sd|std|stdev|stddev|se|stderr|unc|uncertainty`)
)

// degreeColumns returns the features that look like longitude and latitude: by their names, or
// because they reach both sides of a seam at 180° or at 0°.
func degreeColumns(d gp.Data) (lon, lat int, found bool) {
	named := func(name *regexp.Regexp) int {
		return slices.IndexFunc(d.Columns[:features(d)], func(c gp.Column) bool { return name.MatchString(c.Name) })
	}
	lon, lat = named(longitudeName), named(latitudeName)
	byName := lon >= 0 && lat >= 0 && lon != lat
	if !byName && features(d) < 2 {
		return 0, 0, false
	} else if !byName {
		lon, lat = 0, 1
	}
	longitudes, latitudes := mat.Col(nil, lon, d.X), mat.Col(nil, lat, d.X)
	west, east := floats.Min(longitudes), floats.Max(longitudes)
	atSeam := east-west > 340 && east-west <= 360 && (east <= 180 || west >= 0)
	return lon, lat, (byName || atSeam) && west >= -360 && east <= 360 && floats.Norm(latitudes, math.Inf(1)) <= 90
}

// checkDegrees warns of longitude and latitude that are taken for a plane, and refuses them in the wrong places.
func checkDegrees(c *cli.Console, d gp.Data) error {
	lon, lat, found := degreeColumns(d)
	first, second := columnName(d.Columns, lon), columnName(d.Columns, lat)
	switch {
	case found && !d.Geographic:
		c.Warnf("%s and %s look like longitude and latitude, but are taken for plane coordinates, which is wrong across the date line "+
			"and near the poles; for distances on the sphere, fit with --geographic and these first in --x", first, second)
	case found && (lon != 0 || lat != 1):
		return cli.Usagef("--geographic takes longitude and then latitude, so --x must start with %s,%s", first, second)
	}
	return nil
}

// adviseOnModel prints what a user of the model should know.
func adviseOnModel(c *cli.Console, m *gp.Model) {
	average, std := m.Standardisation()
	if kriged, misleads := app.AverageMisleads(m); misleads {
		c.Notef("away from the data this model reverts to the average of y, %.5g, but allowing for their correlation the mean is %.5g ± %.2g; "+
			"to estimate it, fit with --trend constant", average, kriged.Value, kriged.StdErr)
	}
	if m.Stats().AtFloor {
		c.Warnf("y is smoother than the least noise that the fit allows, so the parameters are biased, and std may be far too small " +
			"away from the data; to avoid that, hold a small noise, as with --noise 1e-7 --hold noise")
	}
	const jitter = "without noise the covariance matrix is too near singular, so a jitter of %.2g times the variance of y was added; " +
		"the mean misses the data by at most %.2g"
	switch stats := m.Stats(); {
	case stats.Misfit > 1e-4*std:
		c.Warnf(jitter+"; a rougher --kernel or a shorter length scale would interpolate better", stats.Jitter, stats.Misfit)
	case stats.Jitter > 0:
		c.Notef(jitter, stats.Jitter, stats.Misfit)
	}
}

func warnOfUnidentified(c *cli.Console, estimates []gp.Estimate) {
	for _, e := range estimates {
		switch {
		case !e.Unidentified:
		case math.IsInf(e.StdErr, 1):
			c.Warnf("the %s is not identified: the likelihood does not depend on it, so its value, %.3g, is arbitrary", e.Name, e.Value)
		default:
			c.Warnf("the %s is not identified: the data hardly tell its value, %.3g, from far larger or smaller ones", e.Name, e.Value)
		}
	}
}
