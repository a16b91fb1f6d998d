package wire

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/job"
)

// A frame is a Reply as it travels. Coverage rows are the bulk of a result and
// repeat from batch to batch, so each is described once and then referred to.
type frame struct {
	Reply
	Described []coverage.Row `json:"described,omitempty"`
	// Counts holds, for each row, its index among all rows described and its five
	// counts, as varints: decoding them is most of a coordinator's work.
	Counts []byte `json:"counts,omitempty"`
}

const countsPerRow = 6

func (r *Reply) result() **job.Result {
	if r.Progress != nil {
		return &r.Progress
	}
	return &r.Done
}

// A Writer sends replies. It is safe for concurrent use.
type Writer struct {
	mu        sync.Mutex
	w         io.Writer
	marker    string
	described map[coverage.Row]int64
}

// NewWriter returns a Writer that puts marker before each reply.
func NewWriter(w io.Writer, marker string) *Writer {
	return &Writer{w: w, marker: marker, described: map[coverage.Row]int64{}}
}

// Write sends r with a single write.
func (w *Writer) Write(r Reply) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	f := frame{Reply: r}
	if result := f.result(); *result != nil {
		bare := **result
		for _, row := range bare.Coverage {
			c := row.Counts
			row.Counts = coverage.Counts{}
			index, ok := w.described[row]
			if !ok {
				index = int64(len(w.described))
				w.described[row] = index
				f.Described = append(f.Described, row)
			}
			for _, n := range [countsPerRow]int64{index, c.Hits, c.Terminates, c.Crashes, c.FailedTerminates, c.FailedCrashes} {
				f.Counts = binary.AppendVarint(f.Counts, n)
			}
		}
		bare.Coverage = nil
		*result = &bare
	}
	line := bytes.NewBufferString(w.marker)
	if err := json.NewEncoder(line).Encode(f); err != nil {
		return err
	}
	_, err := w.w.Write(line.Bytes())
	return err
}

// A Reader receives replies.
type Reader struct {
	r         *bufio.Reader
	marker    []byte
	other     io.Writer
	described []coverage.Row
}

// NewReader returns a Reader of the replies that follow marker in r. It copies
// all else that it reads to other.
func NewReader(r io.Reader, marker string, other io.Writer) *Reader {
	return &Reader{r: bufio.NewReaderSize(r, 64<<10), marker: []byte(marker), other: other}
}

// Read returns the next reply, or io.EOF when the stream ends between replies.
func (r *Reader) Read() (Reply, error) {
	line, err := r.nextLine()
	if err != nil {
		return Reply{}, err
	}
	var f frame
	if err := json.Unmarshal(line, &f); err != nil {
		return Reply{}, fmt.Errorf("garbled reply from a worker: %w", err)
	}
	r.described = append(r.described, f.Described...)
	if result := *f.result(); result != nil {
		result.Coverage = make([]coverage.Row, 0, min(len(r.described), len(f.Counts)/countsPerRow))
		for packed := bytes.NewReader(f.Counts); packed.Len() > 0; {
			var c [countsPerRow]int64
			for i := 0; i < len(c) && err == nil; i++ {
				c[i], err = binary.ReadVarint(packed)
			}
			if err != nil || c[0] < 0 || c[0] >= int64(len(r.described)) {
				return Reply{}, errors.New("garbled reply from a worker: counts for a row that it never described")
			}
			row := r.described[c[0]]
			row.Counts = coverage.Counts{Hits: c[1], Terminates: c[2], Crashes: c[3], FailedTerminates: c[4], FailedCrashes: c[5]}
			result.Coverage = append(result.Coverage, row)
		}
	}
	return f.Reply, nil
}

// nextLine returns the text between the next marker and the end of its line.
// It holds no more than a buffer's worth of the text that it skips.
func (r *Reader) nextLine() ([]byte, error) {
	for {
		_, err := r.r.Peek(len(r.marker))
		text, _ := r.r.Peek(r.r.Buffered())
		if before, _, found := bytes.Cut(text, r.marker); found {
			r.other.Write(before)
			r.r.Discard(len(before) + len(r.marker))
			line, err := r.r.ReadBytes('\n')
			if err == io.EOF {
				err = io.ErrUnexpectedEOF
			}
			return line, err
		}
		if err != nil {
			r.other.Write(text)
			r.r.Discard(len(text))
			return nil, err
		}
		skip := len(text) - len(r.marker) + 1 // the rest may be the start of a marker
		r.other.Write(text[:skip])
		r.r.Discard(skip)
	}
}
