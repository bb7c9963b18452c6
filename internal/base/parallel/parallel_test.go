package parallel

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
)

func TestForRunsEachTaskOnceAndReportsInOrder(t *testing.T) {
	const n = 5000
	var reports []float64
	counts, meter := make([]int, n), NewMeter(func(done float64) { reports = append(reports, done) }, n)
	err := For(t.Context(), 7, n, func(context.Context) Task {
		return func(i int) error {
			counts[i]++
			meter.Add(1)
			return nil
		}
	})
	meter.Finish()
	if err != nil || slices.Min(counts) != 1 || slices.Max(counts) != 1 {
		t.Errorf("error %v, counts from %d to %d", err, slices.Min(counts), slices.Max(counts))
	}
	if len(reports) < 2 || !slices.IsSorted(reports) || slices.Index(reports, 1) != len(reports)-1 {
		t.Errorf("reports %v", reports)
	}
}

func TestForReturnsTheFirstFailure(t *testing.T) {
	cause := errors.New("cause")
	err := For(t.Context(), 4, 100, func(ctx context.Context) Task {
		return func(i int) error {
			if i == 2 {
				panic(cause)
			}
			<-ctx.Done()
			return ctx.Err()
		}
	})
	if !errors.Is(err, ErrPanic) || !errors.Is(err, cause) {
		t.Errorf("error %v", err)
	}
}

func TestTeamPassesOnAPanicAndRecovers(t *testing.T) {
	team := NewTeam(3)
	err := func() (err error) {
		defer Recover(&err)
		team.Run(9, func(int, int) { panic("boom") })
		return nil
	}()
	var sum atomic.Int64
	team.Run(100, func(_, i int) { sum.Add(int64(i)) })
	if !errors.Is(err, ErrPanic) || sum.Load() != 4950 {
		t.Errorf("error %v, sum %d", err, sum.Load())
	}
}
