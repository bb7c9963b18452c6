/* Compresses a kernel matrix, multiplies by it, and solves with it. From the repository's root:
 *
 *     go build -tags libmosaic -buildmode=c-shared -o libmosaic.so ./cmd/libmosaic
 *     cc -I cmd/libmosaic cmd/libmosaic/example/main.c -L. -lmosaic -lm -Wl,-rpath,. && ./a.out */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "mosaic.h"

enum { n = 5000 };
static double points[n][2], x[n], b[n], u[n];

static void check(mosaic_handle task, int status) {
	if (status != MOSAIC_OK) {
		fprintf(stderr, "%s\n", mosaic_report(task));
		exit(1);
	}
}

int main(void) {
	for (int i = 0; i < n; i++) {
		points[i][0] = cos(i * 0.001);
		points[i][1] = sin(i * 0.002);
		x[i] = sin(i);
	}
	mosaic_handle task = mosaic_task(), a;
	check(task, mosaic_put_array(task, "@points", &(mosaic_array){&points[0][0], n, 2, 0}));
	const char *build[] = {"build", "@points", "--kernel=matern32", "--diagonal=1", "--tol=1e-10", "--out=@a.mosaic"};
	check(task, mosaic_run(task, 6, build));
	check(task, mosaic_get_object(task, "@a.mosaic", &a));

	mosaic_array rhs = {b, n, 1, 0};
	check(task, mosaic_multiply(task, a, 'N', &(mosaic_array){x, n, 1, 0}, &rhs));

	check(task, mosaic_put_array(task, "@b", &rhs));
	const char *solve[] = {"solve", "@a.mosaic", "--rhs=@b", "--out=@u"};
	check(task, mosaic_run(task, 4, solve));
	check(task, mosaic_get_array(task, "@u", &(mosaic_array){u, n, 1, 0}));
	mosaic_free(a);
	mosaic_free(task);

	double error = 0;
	for (int i = 0; i < n; i++) error = fmax(error, fabs(u[i] - x[i]));
	printf("the solution is within %.0e of the vector that was multiplied\n", error);
	return !(error < 1e-6);
}
