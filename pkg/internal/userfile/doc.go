// Package userfile is the one place where users' files are opened: it enforces the size limit, unpacks,
// decodes text, and words errors by file and line.
package userfile
