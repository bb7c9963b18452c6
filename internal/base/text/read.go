package text

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
)

// MaxSize is the most bytes that ReadAll returns: 8 GiB, or 1 GiB on a 32-bit
// machine.
const MaxSize = min(8<<30, math.MaxInt/2+1)

// ErrTooLarge reports input of more than MaxSize bytes.
var ErrTooLarge = errors.New("input is too large")

const gzipMagic = "\x1f\x8b\x08"

// ReadAll returns all the bytes of r, decompressed if they are gzip. More than
// MaxSize bytes, counted after decompression, are an ErrTooLarge.
func ReadAll(r io.Reader) ([]byte, error) {
	return readAll(r, MaxSize)
}

func readAll(r io.Reader, limit int64) ([]byte, error) {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(len(gzipMagic))
	if err == io.EOF {
		return head, nil
	}
	if err != nil {
		return nil, err
	}
	if string(head) != gzipMagic {
		return readUpTo(buffered, fileSize(r), limit)
	}

	var data []byte
	zip, err := gzip.NewReader(buffered)
	if err == nil {
		data, err = readUpTo(zip, 0, limit)
	}
	if err != nil {
		return nil, fmt.Errorf("reading gzip data: %w", err)
	}
	return data, nil
}

// readUpTo reads r to its end, in one allocation if it holds expected bytes.
func readUpTo(r io.Reader, expected, limit int64) (data []byte, err error) {
	r = io.LimitReader(r, limit+1)
	switch {
	case expected == 0:
		data, err = io.ReadAll(r)
	case expected <= limit:
		buf := bytes.NewBuffer(make([]byte, 0, expected+bytes.MinRead))
		_, err = buf.ReadFrom(r)
		data = buf.Bytes()
	}
	if err != nil {
		return nil, err
	}
	if max(expected, int64(len(data))) > limit {
		return nil, fmt.Errorf("%w: the limit is %g GiB", ErrTooLarge, float64(limit)/(1<<30))
	}
	return data, nil
}

// fileSize returns the size of r if it is a regular file, and otherwise 0.
func fileSize(r io.Reader) int64 {
	if f, ok := r.(fs.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return 0
}
