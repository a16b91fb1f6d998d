package wire

import (
	"encoding/base64"
	"strings"
)

// Pack returns one argument that stands for a working folder and the arguments of a test binary.
// It holds nothing that a shell would change, so it survives a command that joins its words, as ssh does.
func Pack(dir string, args []string) string {
	words := strings.Join(append([]string{dir}, args...), "\x00")
	return Role{Mode: Packed, Target: base64.RawURLEncoding.EncodeToString([]byte(words))}.Arg()
}

// Unpack is the inverse of Pack.
func Unpack(arg string) (dir string, args []string, ok bool) {
	role, isRole := ParseRole(arg)
	data, err := base64.RawURLEncoding.DecodeString(role.Target)
	if !isRole || role.Mode != Packed || err != nil {
		return "", nil, false
	}
	words := strings.Split(string(data), "\x00")
	return words[0], words[1:], true
}
