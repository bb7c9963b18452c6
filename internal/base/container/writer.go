package container

import (
	"bufio"
	"hash/crc32"
	"io"
	"math"
)

// A Writer writes one object. Small values gather in a section until EndSection.
type Writer struct {
	out    *bufio.Writer
	fields []byte
}

// NewWriter starts an object of version 1.
func NewWriter(out io.Writer, h Header) *Writer { return NewWriterOf(1, out, h) }

// NewWriterOf starts an object of the given version.
func NewWriterOf(version uint32, out io.Writer, h Header) *Writer {
	w := &Writer{out: bufio.NewWriterSize(out, chunkBytes)}
	head := order.AppendUint16(order.AppendUint32([]byte(magic), version), uint16(h.Kind))
	head = order.AppendUint16(head, uint16(toInt(h.Complex)))
	w.checked(head)
	return w
}

// checked writes data and its checksum. A bufio.Writer keeps its first error.
func (w *Writer) checked(data []byte) {
	_, _ = w.out.Write(data)
	_, _ = w.out.Write(order.AppendUint32(nil, crc32.Checksum(data, castagnoli)))
}

// Int adds a number from 0 to 2³¹-1 to the section.
func (w *Writer) Int(v int) { w.fields = order.AppendUint32(w.fields, uint32(v)) }

// Int64 adds a larger number.
func (w *Writer) Int64(v int64) { w.fields = order.AppendUint64(w.fields, uint64(v)) }

// Bool adds 0 or 1, as an Int.
func (w *Writer) Bool(v bool) { w.Int(toInt(v)) }

// Floats adds numbers, without their count.
func (w *Writer) Floats(values ...float64) {
	for _, v := range values {
		w.fields = order.AppendUint64(w.fields, math.Float64bits(v))
	}
}

// EndSection writes what has been added.
func (w *Writer) EndSection() {
	w.checked(order.AppendUint64(nil, uint64(len(w.fields))))
	w.checked(w.fields)
	w.fields = w.fields[:0]
}

// Section writes a section of the given size, which body supplies in pieces.
func (w *Writer) Section(size int, body func(write func(piece []byte))) {
	if _, err := w.out.Write(nil); err != nil {
		return // an earlier write failed, which Close reports
	}
	w.checked(order.AppendUint64(nil, uint64(size)))
	var sum uint32
	body(func(piece []byte) {
		sum = crc32.Update(sum, castagnoli, piece)
		_, _ = w.out.Write(piece)
	})
	_, _ = w.out.Write(order.AppendUint32(nil, sum))
}

// Close finishes the object, and returns the first error in writing it.
func (w *Writer) Close() error { return w.out.Flush() }

func toInt(b bool) int {
	if b {
		return 1
	}
	return 0
}
