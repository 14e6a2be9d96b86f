package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/term"

	"github.com/rarely-go/rarely/pkg/mc"
)

// console is a command's link to its user: the output streams, the progress line and Ctrl-C.
type console struct {
	ctx            context.Context
	stdout, stderr io.Writer
	width          int // of the terminal on stderr, or 0
	showing        bool
	release        context.CancelFunc
}

func newConsole(ctx context.Context, stdout, stderr io.Writer) *console {
	c := &console{ctx: ctx, stdout: stdout, stderr: stderr, release: func() {}}
	if f, isFile := stderr.(*os.File); isFile && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		if c.width, _, _ = term.GetSize(int(f.Fd())); c.width <= 1 {
			c.width = 80
		}
	}
	return c
}

// interruptible returns the context for a command's work, which Ctrl-C or SIGTERM cancels. Before this
// call, while files are read and there is no result to save, a signal ends the program; so does a second one.
func (c *console) interruptible() context.Context {
	ctx, release := signal.NotifyContext(c.ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, release)
	c.release = release
	return ctx
}

// status replaces the progress line, if standard error is a terminal. Calls must not overlap.
func (c *console) status(format string, args ...any) {
	if c.width > 0 {
		_, _ = fmt.Fprintf(c.stderr, "\r%.*s\x1b[K", c.width-1, fmt.Sprintf(format, args...))
		c.showing = true
	}
}

func (c *console) progress(p mc.Progress) {
	p.Estimate.Warnings = nil
	c.status("%3.0f%%  %v", 100*p.Done, p.Estimate)
}

func (c *console) clearStatus() {
	if c.showing {
		_, _ = io.WriteString(c.stderr, "\r\x1b[K")
		c.showing = false
	}
}

func (c *console) close() {
	c.clearStatus()
	c.release()
}
