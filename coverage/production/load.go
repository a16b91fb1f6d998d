// Package production reads the counts that package inspect serves, and compares them with
// those of tests. They are untrusted: nothing in them is run or used as a path.
// It serves the pswb command, and is no part of the API that releases keep.
package production

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/textfile"
)

const (
	// maxBytes leaves room for about 80,000 rows.
	maxBytes = 32 << 20
	// patience is how long the whole reply may take. A million machines are counted in about a second.
	patience     = 15 * time.Second
	maxRedirects = 5
)

// Load reads the counts from a file, or from an http or https URL.
func Load(ctx context.Context, source string) (*Counts, error) {
	read, name := readFile, source
	if strings.Contains(source, "://") {
		u, err := url.Parse(source)
		if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
			return nil, errors.New("--production takes a file, or a URL such as http://127.0.0.1:6060/debug/machines")
		}
		read, name = func(address string) (string, error) { return fetch(ctx, address, patience) }, u.Redacted()
	}
	var counts *Counts
	text, err := read(source)
	if err == nil {
		counts, err = parse(text)
	}
	if err != nil {
		// The cause may quote the reply.
		return nil, fmt.Errorf("--production %s: %s", story.Printable(name), story.Printable(err.Error()))
	}
	return counts, nil
}

func readFile(path string) (string, error) {
	text, err := textfile.Read(path, maxBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return "", errors.New("there is no such file; a URL begins with http:// or https://")
	}
	return text, err
}

func fetch(ctx context.Context, address string, patience time.Duration) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	explain := func(what string, err error) error {
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return fmt.Errorf("the server is too slow: no whole reply came within %v; save one to a file, and give that", patience)
		}
		if outer, ok := errors.AsType[*url.Error](err); ok {
			err = outer.Err
		}
		return fmt.Errorf("%s: %w", what, err)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return "", explain("the URL is malformed", err)
	}
	request.Header.Set("Accept", "application/json")
	response, err := (&http.Client{CheckRedirect: stayOnServer}).Do(request)
	if err != nil {
		return "", explain("the server is unreachable", err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return "", refusal(response)
	}
	tooLarge := fmt.Errorf("the reply is larger than the limit of %d bytes", maxBytes)
	if response.ContentLength > maxBytes {
		return "", tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(response.Body, maxBytes+1))
	if err != nil {
		return "", explain("the reply is cut short", err)
	}
	if len(data) > maxBytes {
		return "", tooLarge
	}
	return textfile.Decode(data), nil
}

// stayOnServer follows a few redirects, such as one that adds a slash, but none to another server.
func stayOnServer(next *http.Request, via []*http.Request) error {
	if first := via[0].URL; next.URL.Scheme != first.Scheme || next.URL.Host != first.Host || len(via) > maxRedirects {
		return http.ErrUseLastResponse
	}
	return nil
}

func refusal(response *http.Response) error {
	status := strings.TrimSpace(fmt.Sprint(response.StatusCode, " ", http.StatusText(response.StatusCode)))
	if to := response.Header.Get("Location"); to != "" {
		return fmt.Errorf("the server answers %s, and pswb does not follow it to %.200q; give the handler's own URL", status, to)
	}
	return fmt.Errorf("the server answers %s; give a URL at which the handler of package inspect can be read", status)
}
