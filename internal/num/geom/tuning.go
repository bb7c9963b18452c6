package geom

// All these values are empirical.
const (
	roundoff  = 0x1p-48 // relative error of a computed position: 16 ulp
	edgeSlack = 1e-9    // barycentric; or a ray could slip between two triangles
	leafSize  = 4       // triangles: box tests against triangle tests
)
