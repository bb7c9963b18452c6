/* Go cannot write const, so it names the constant parameters of mosaic.h by these types. */
#pragma once
#include <stdlib.h>
#include "mosaic.h"

typedef const char *text;
typedef const char *const *strings;
typedef const mosaic_array *input;

static inline int call_fill(mosaic_fill fill, void *context, double *out, int64_t *rows, int64_t m, int64_t *cols, int64_t n) {
	return fill(context, out, rows, m, cols, n);
}
