// Command ours times one of Rarely's methods for bench.py, on one worker, and prints a line of JSON for each seed.
// The time is the process's CPU time from a freshly read model to the estimate, so every run pays for its set-up.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"
	"runtime"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"github.com/rarely-go/rarely/pkg/dataset"
	"github.com/rarely-go/rarely/pkg/mc"
	"github.com/rarely-go/rarely/pkg/risk"
)

type options struct {
	Model       string  `required:""`
	Inputs      string  `required:""`
	Correlation string  `help:"May be empty."`
	Threshold   float64 `required:""`
	Method      string  `required:""`
	RSE         float64 `required:"" help:"The target relative error of a run."`
	Samples     int64   `help:"The most samples in a run."`
	Seeds       uint64  `required:"" help:"The most runs."`
	Seconds     float64 `required:"" help:"No run starts after this much CPU time."`
}

func main() {
	var o options
	kong.Parse(&o)
	for seed := uint64(1); seed <= o.Seeds && (seed == 1 || cpu().Seconds() < o.Seconds); seed++ {
		if err := o.run(seed); err != nil {
			log.Fatal(err)
		}
	}
}

func (o options) run(seed uint64) error {
	c, err := dataset.Load(dataset.Files{Model: o.Model, Inputs: o.Inputs, Correlation: o.Correlation})
	if err != nil {
		return err
	}
	runtime.GC() // of the reader's garbage
	settings := mc.Settings{RelativeError: o.RSE, Samples: o.Samples, Seed: seed, Workers: 1}
	before := cpu()
	e, err := risk.Estimate(context.Background(), o.Method, c.At(o.Threshold), settings)
	spent := cpu() - before
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(map[string]any{
		"estimate": e.Value, "error": e.Value * min(e.RelativeError, 1), "seconds": spent.Seconds(), "warned": len(e.Warnings) > 0,
	})
}

func cpu() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
