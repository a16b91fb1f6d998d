package scan

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/session/internal/gotool"
)

const genericMethods = `package user

import (
	"testing"

	"github.com/pswb/pswb/explorer"
)

type harness struct{}

func (harness) explore[T any](t *testing.T, _ T) { explorer.Run(t, nil) }

func TestInferred(t *testing.T)     { harness{}.explore(t, 1) }
func TestInstantiated(t *testing.T) { harness{}.explore[int](t, 1) }
func TestOther(t *testing.T)        { harness{}.other0(1) }
`

func scanText(t *testing.T, text string) (Findings, error) {
	user := &gotool.Package{ImportPath: "user", Dir: t.TempDir(), GoFiles: []string{"user_test.go"}, Imports: []string{explorerPkg}}
	require.NoError(t, os.WriteFile(filepath.Join(user.Dir, "user_test.go"), []byte(text), 0o666))
	return Scan(gotool.Target{Package: user, Parts: []*gotool.Package{{ImportPath: explorerPkg}, user}})
}

func TestGenericMethodsAreFollowed(t *testing.T) {
	const moreThanTheParserReports = 12
	text := genericMethods
	for i := range moreThanTheParserReports {
		text += fmt.Sprintf("func (harness) other%d[T any](T) {}\n", i)
	}
	found, err := scanText(t, text)
	require.NoError(t, err)
	require.Equal(t, []string{"TestInferred", "TestInstantiated"}, found.Tests)
}

func TestAMistakeAfterAGenericMethodIsReported(t *testing.T) {
	_, err := scanText(t, genericMethods+"var = 1\n")
	require.ErrorContains(t, err, "user_test.go:16:5: expected")
}
