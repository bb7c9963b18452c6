package comm

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
)

func onSizes(t *testing.T, work func(c *Comm)) {
	for size := 1; size <= 13; size++ {
		if err := InProcess(t.Context(), size, func(_ context.Context, c *Comm) error { work(c); return nil }); err != nil {
			t.Fatal(err)
		}
	}
}

func TestCollectives(t *testing.T) {
	onSizes(t, func(c *Comm) {
		p, r := float64(c.Size), float64(c.Rank)
		sums, norms, largest := []float64{r, 1 / (r + 3)}, []float64{1e200}, []float64{r, -r}
		c.Reduce(sums, norms)
		c.Max(largest)
		if sums[0] != p*(p-1)/2 || math.Abs(norms[0]/1e200-math.Sqrt(p)) > 1e-14 || largest[0] != p-1 || largest[1] != 0 {
			t.Errorf("rank %d of %d: sums %v, norms %v, maxima %v", c.Rank, c.Size, sums, norms, largest)
		}
		if all := c.AllGather(sums[1:]); slices.Min(all) != slices.Max(all) {
			t.Errorf("%d ranks have different bits: %v", c.Size, all)
		}
		var want []float64
		for rank := range c.Size {
			want = append(want, slices.Repeat([]float64{float64(rank)}, rank%3)...)
		}
		if got := c.AllGather(slices.Repeat([]float64{r}, c.Rank%3)); !slices.Equal(got, want) {
			t.Errorf("gathered %v, want %v", got, want)
		}
	})
}

func TestExchange(t *testing.T) {
	onSizes(t, func(c *Comm) {
		out := make([][]float64, c.Size)
		for to := 0; to <= c.Rank; to += 2 {
			out[to] = []float64{float64(c.Rank), float64(to)}
		}
		in := c.Exchange(out)
		if want := (c.Size - c.Rank) * (1 - c.Rank%2); len(in) != want {
			t.Errorf("rank %d of %d got %d messages, want %d", c.Rank, c.Size, len(in), want)
		}
		for k, m := range in {
			if m.Rank != c.Rank+k || !slices.Equal(m.Data, []float64{float64(m.Rank), float64(c.Rank)}) {
				t.Errorf("rank %d: message %d is %v", c.Rank, k, m)
			}
		}
	})
}

// Each rank's row 0 goes to row 1 of the next, and back.
func TestScatter(t *testing.T) {
	onSizes(t, func(c *Comm) {
		before := (c.Rank + c.Size - 1) % c.Size
		s := Scatter{Out: []Route{{(c.Rank + 1) % c.Size, []int32{0}}}, In: []Route{{before, []int32{1}}}}
		r := float64(c.Rank)
		x := []float64{r, 7, 0, 0}
		s.Start(c, x, 2).Set(x)
		s.Reversed().Start(c, x, 2).Add(x)
		if want := []float64{2 * r, 14, float64(before), 7}; !slices.Equal(x, want) {
			t.Errorf("rank %d of %d has %v, want %v", c.Rank, c.Size, x, want)
		}
	})
}

func TestUnequalLengthsDisagree(t *testing.T) {
	err := InProcess(t.Context(), 3, func(_ context.Context, c *Comm) error {
		c.Sum(make([]float64, 1+c.Rank/2))
		return nil
	})
	if !errors.Is(err, ErrDisagree) {
		t.Errorf("got %v", err)
	}
}
