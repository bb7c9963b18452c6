// Package table reads and writes the command's points, vectors and data
// tables: delimited text as people really save it, and NumPy's .npy.
//
// [Read] loads a file and sniffs its dialect and header. [Table.Points],
// [Table.Vectors] and [Table.Select] then convert the columns that a command
// needs, and leave the others alone. Where a file can be read in two ways, the
// error names the line and the flag, a field of [Options], that settles it.
// [Output] writes results in the form that a file's extension asks for.
package table
