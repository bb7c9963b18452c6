package table

import (
	"bytes"
	"io"
	"os"
)

// maxNPYHeader is far more than the header of any array that is read takes.
const maxNPYHeader = 1 << 17

// A Part chooses rows lo to hi-1 of a table that has so many.
type Part func(rows int) (lo, hi int)

// ReadPart is [Read] for a caller that needs only some rows. Of a plain .npy file it reads only those, or one
// if there are none, and of any other all. [Table.Loaded] says which.
func ReadPart(path string, opts Options, part Part) (*Table, error) {
	if path == "-" || opts.Validate() != nil {
		return Read(path, opts)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, readError(path, err)
	}
	defer f.Close()
	head := make([]byte, maxNPYHeader)
	n, _ := f.ReadAt(head, 0) // Read reports what goes wrong
	info, err := f.Stat()
	if err != nil || !bytes.HasPrefix(head[:n], []byte(npyMagic)) {
		return Read(path, opts)
	}
	t := &Table{file: path, missing: newMissingSet(opts.Missing), dateOrder: opts.Dates}
	src := &npyReader{file: path, missing: t.missing}
	if err := src.parse(head[:n], int(info.Size())); err != nil {
		return nil, &Error{File: path, Err: err}
	}
	lo, hi := part(src.rows)
	t.first, t.total = min(lo, src.rows-1), src.rows
	if err := src.load(f, int64(n-len(src.data)), t.first, max(hi, t.first+1)); err != nil {
		return nil, readError(path, err)
	}
	t.rowReader, t.width = src, src.cols
	return t, nil
}

// load reads rows lo to hi-1 of the array that starts at an offset, and makes them the reader's only ones.
func (src *npyReader) load(r io.ReaderAt, offset int64, lo, hi int) error {
	runs, rowBytes := 1, int64(src.cols*src.size)
	if src.byColumn {
		runs, rowBytes = src.cols, int64(src.size)
	}
	length := int64(hi-lo) * rowBytes
	src.data = make([]byte, int64(runs)*length)
	for k := range int64(runs) {
		if _, err := r.ReadAt(src.data[k*length:][:length], offset+(k*int64(src.rows)+int64(lo))*rowBytes); err != nil {
			return err
		}
	}
	src.first, src.rows = lo, hi-lo
	return nil
}

// Loaded returns the index of the first row that the table's methods give, and the number in its file.
// rows is how many they gave.
func (t *Table) Loaded(rows int) (first, total int) { return t.first, max(t.total, rows) }
