/* The C interface of Mosaic. Build the library with
 *
 *     go build -tags libmosaic -buildmode=c-shared -o libmosaic.so ./cmd/libmosaic
 *
 * A task runs the commands of the mosaic program, with their flags. Where one takes a file, a name that
 * starts with @ stands for something in memory: put the inputs, run, and get the outputs. The name of a
 * matrix ends in .mosaic, as its file's does. example/main.c is a whole program.
 *
 * A task is for one thread at a time, but any other may cancel it or read its progress. Matrices and
 * models do not change, and tasks on several threads may share them. Nothing here works after fork. */
#ifndef MOSAIC_H
#define MOSAIC_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A task, a matrix or a Gaussian-process model. It is never 0. */
typedef size_t mosaic_handle;

/* A matrix of doubles by rows. A complex entry is its real part and then its imaginary part. */
typedef struct {
	double *data;
	int64_t rows, cols;
	int is_complex;
} mosaic_array;

/* What the functions that return an int return. mosaic_report has the message. */
enum mosaic_status {
	MOSAIC_OK,
	MOSAIC_FAILED,      /* for bad data, or a file that cannot be used */
	MOSAIC_USAGE,       /* for a wrong flag or argument */
	MOSAIC_UNCONVERGED, /* any outputs are those of the best iterate */
	MOSAIC_SINGULAR,
	MOSAIC_NO_MEMORY,
	MOSAIC_CANCELLED,
	MOSAIC_INTERNAL /* a kernel failed, or Mosaic has a fault */
};

mosaic_handle mosaic_task(void);

/* Frees a handle of any kind. A task must not be running. */
void mosaic_free(mosaic_handle handle);

/* Gives points, vectors or a table. The data are not copied, and must last as long as the task.
 * "@diagonal", with one value or one for each row, is added to the matrix of build, solve or compare.
 * The table of "gp fit" has the columns that --x, --covariates, --y, --row-noise and --errors name, in that order. */
int mosaic_put_array(mosaic_handle task, const char *name, const mosaic_array *array);

/* Gives a mesh. A row of faces has 3 or 4 indices of vertices, from 0. names has one for each face, or is NULL. */
int mosaic_put_mesh(mosaic_handle task, const char *name, const mosaic_array *vertices, const mosaic_array *faces,
                    const char *const *names);

/* Sets out to the m × n entries in the listed rows and columns, by rows, and returns 1, or 0 if it fails.
 * It is called from up to --workers threads, for as long as an H² matrix or a factorisation needs it. */
typedef int (*mosaic_fill)(void *context, double *out, const int64_t *rows, int64_t m, const int64_t *cols, int64_t n);

enum { MOSAIC_COMPLEX = 1, MOSAIC_SYMMETRIC = 2 };

/* Gives the matrix of a kernel of your own, for build, apply, solve or compare. targets may be NULL. */
int mosaic_put_kernel(mosaic_handle task, const char *name, const mosaic_array *targets, const mosaic_array *points,
                      int flags, mosaic_fill fill, void *context);

/* Gives a matrix from another task. */
int mosaic_put_object(mosaic_handle task, const char *name, mosaic_handle matrix);

/* Runs a command, such as {"capacitance", "part.stl", "--accuracy", "1e-3"}. */
int mosaic_run(mosaic_handle task, int count, const char *const *words);

/* Copies a table that a command wrote. If array->data is NULL, it sets the shape instead. */
int mosaic_get_array(mosaic_handle task, const char *name, mosaic_array *array);

/* Takes the matrix that build wrote, or the model of "gp fit". It outlasts the task. */
int mosaic_get_object(mosaic_handle task, const char *name, mosaic_handle *object);

/* Sets y to A·x, Aᵀ·x or Aᴴ·x, as op is 'N', 'T' or 'C'. y is complex if A or x is. */
int mosaic_multiply(mosaic_handle task, mosaic_handle matrix, char op, const mosaic_array *x, mosaic_array *y);

/* Sets the predictive mean at the rows of x, and the standard deviation unless that is NULL. */
int mosaic_predict(mosaic_handle task, mosaic_handle model, const mosaic_array *x, mosaic_array *mean, mosaic_array *std);

/* Sets each column of draws to a draw from the posterior at the rows of x. */
int mosaic_sample(mosaic_handle task, mosaic_handle model, const mosaic_array *x, uint64_t seed, mosaic_array *draws);

/* Write and read the files of matrices and models. workers is 0 for every core. */
int mosaic_save(mosaic_handle task, mosaic_handle object, const char *path);
int mosaic_load(mosaic_handle task, const char *path, int workers, mosaic_handle *object);

/* Stops the task's work soon, and for good. A product is not cut short. */
void mosaic_cancel(mosaic_handle task);

/* Copies the name of the present stage, and returns the fraction of it that is done. */
double mosaic_progress(mosaic_handle task, char *stage, size_t size);

/* Returns JSON on the last function that took the task, valid until the next. Its keys are "result", as the
 * command prints it with --json; "notes", each with "text" and "warning"; "error" and "errno"; and
 * "columns", with the names of those of each table. */
const char *mosaic_report(mosaic_handle task);

#ifdef __cplusplus
}
#endif
#endif
