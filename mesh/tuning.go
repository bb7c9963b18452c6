package mesh

// Limits on what a short file or request can cost. Past one, the result is an error.
const (
	maxCoordinate     = 1e100   // keeps the cube of any length, and so volumes, finite
	maxPanels         = 1 << 26 // from a refinement or a list file
	maxIncludes       = 1 << 20 // lines of lists, each as often as it is reached
	maxListDepth      = 64      // lists within lists
	maxConcaveCorners = 1000    // ear clipping takes at least quadratic time
	maxNameBytes      = 1024    // a name is hashed once for every panel
)

// maxNamesInNote keeps a note to a few lines. Further names are counted.
const maxNamesInNote = 30

// Defaults that the settings document. Both are empirical.
const (
	defaultWeldTol    = 1e-9 // larger closes wider gaps, and collapses finer detail
	defaultSharpAngle = 0.5  // radians; smaller grades more edges, at the cost of panels
)

// Tolerances of the geometric predicates, which are not exact. Each is empirical,
// and decides results only for nearly degenerate input: too small, and rounding
// errors decide; too large, and thin but valid geometry is misjudged.
const (
	roundoff      = 0x1p-50 // relative error of a computed length: 4 ulp
	coplanarAngle = 1e-4    // radians; allows for coordinates rounded to float32
	minFlipGain   = 1e-6    // relative gain in the smallest angle's sine, so that flips cannot cycle
	minHalfRatio  = 1e-9    // of the areas of a quadrilateral's two triangles
	minFoldedArea = 1e-6    // of an inverted triangle, over the squared sum of the diagonals
	fanTol        = 1e-9    // area of an inverted triangle of a fan, over the polygon's
	earTol        = 1e-12   // barycentric margin within which a corner lies on an ear
	inPlaneSine   = 1e-12   // of the elevation of a FastCap reference point above a panel
	windingTol    = 1e-6    // from a whole number, for a point that is not on a closed surface
	probeDepth    = 1e-6    // of a test point behind a panel, over the length of a side
	straightTol   = 1e-8    // of a node from its flat panel, over that's size; Gmsh places nodes to 1e-9
	rayTol        = 1e-9    // barycentric margin at an edge; relative slack of the slab test
)

// These are empirical, and only speed rests on them (BenchmarkRepair).
const (
	bvhLeafSize   = 8 // triangles: box tests against triangle tests
	weldCellRadii = 4 // side of a hash cell: cells visited against vertices in each
)

// maxCutsPerVertex bounds the work of closing a crack. Its two borders need two
// cuts a vertex at most; more mean overlapping panels, which are left as they are.
const maxCutsPerVertex = 4

// The checks of contacts and media. All are empirical (TestContacts, TestMedia).
const (
	contactGap    = 5e-8 // over a panel's diameter: about the rounding of a float32
	seamGap       = 1e-6 // over a panel's size, within which it lies on another
	mediumTol     = 1e-3 // relative difference of two spellings of one permittivity
	maxWrongShare = 0.02 // of a group's area; lists shift parts a little to keep them apart

	mediaSamples                     = 1 << 15 // points shared among the groups
	minGroupSamples, maxGroupSamples = 8, 256
	raysPerSide                      = 3
	maxBounces                       = 50 // enough to leave a deep trough
	maxEscapeRays                    = 8
	edgeSamples                      = 4
)

// Materials. Both are empirical, and decide only for degenerate input.
const (
	besideGap         = 1e-5 // over a panel's size: how far from it a medium is sampled
	maxCrossingPieces = 1000 // of one panel
)
