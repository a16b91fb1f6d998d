package callers

import (
	"fmt"
	"path/filepath"
)

// A Site is a place in the user's code.
type Site struct {
	File string `json:"file,omitempty"` // as the binary has it: absolute, unless built with -trimpath
	Line int    `json:"line,omitempty"`
	Func string `json:"func,omitempty"` // as runtime.FuncForPC names it
}

// String returns the file's name and the line, or "" for the zero Site.
func (s Site) String() string {
	if s.File == "" {
		return ""
	}
	return fmt.Sprint(filepath.Base(s.File), ":", s.Line)
}
