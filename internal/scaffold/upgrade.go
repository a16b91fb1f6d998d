package scaffold

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/textfile"
)

// backupName is the folder, beside the copy, for the files that an upgrade may
// not just overwrite. The go command passes over it for its underscore.
const backupName = "_pswb.old"

// A renewal is what an upgrade does to the files of a copy. Its lists are sorted.
type renewal struct {
	dir        string
	old, fresh map[string][]byte
	// listed holds the checksums of the old manifest. It is empty for a copy by the first release, which wrote none.
	listed map[string]string

	save   []string // may hold the user's edits, and are also written or removed
	write  []string
	remove []string
	keep   []string // are the user's own
}

// upgrade renews the copy of the library that the module is built with.
func (p *plan) upgrade(m *userModule, w *workspace) error {
	from := cmp.Or(w.override(), m.source(), w.source())
	switch {
	case m.isNew || from == source{}:
		return errors.New(`there is no copy of the library to upgrade; "pswb init --library-only" makes one`)
	case from.dir == "":
		return fmt.Errorf("the module has no copy of the library, but requires a version of it; upgrade that with \"go get %s@main\"", cmp.Or(from.fork.Path, libraryPath))
	case !from.isCopy() || exists(filepath.Join(from.dir, "cmd", "pswb")):
		return fmt.Errorf("the module gets the library from %s, which is no copy by pswb init; update that folder yourself", from.dir)
	}
	r, err := planRenewal(from.dir)
	if err != nil {
		return err
	}
	backup := unusedName(filepath.Join(filepath.Dir(r.dir), backupName))
	if err := r.apply(backup); err != nil {
		return err
	}
	p.sayRenewal(r, relative(m.root, r.dir), relative(m.root, backup))
	if len(r.write)+len(r.remove) > 0 && exists(filepath.Join(m.root, "vendor", "modules.txt")) {
		p.say("the module is vendored: run \"go mod vendor\"")
	}
	if err := errors.Join(p.raiseGo(m), p.join(m, w)); err != nil {
		return err
	}
	return errors.Join(m.save(), w.save())
}

func (p *plan) sayRenewal(r *renewal, dir, backup string) {
	if len(r.write)+len(r.remove) == 0 {
		p.say("the library in %s is already that of this pswb", dir)
	} else {
		p.say("renewed the library in %s", dir)
	}
	switch {
	case len(r.save) == 0:
	case len(r.listed) == 0:
		p.say("the old copy does not tell whether you have edited it, so its replaced files are in %s; if you have not, delete that folder", backup)
	default:
		p.say("saved what you had edited in %s; make those edits again if you need them: %s", backup, strings.Join(r.save, ", "))
	}
	if len(r.keep) > 0 {
		p.say("left your own files as they are: %s", strings.Join(r.keep, ", "))
	}
}

// planRenewal compares the copy in dir with the library.
func planRenewal(dir string) (*renewal, error) {
	old, err := readCopy(dir)
	if err != nil {
		return nil, err
	}
	fresh, err := libraryFiles()
	if err != nil {
		return nil, err
	}
	r := &renewal{dir: dir, old: old, fresh: fresh, listed: parseManifest(old[manifestName])}
	delete(old, manifestName)
	for _, name := range slices.Sorted(maps.Keys(fresh)) {
		if _, had := old[name]; !had || checksum(old[name]) != checksum(fresh[name]) {
			r.write = append(r.write, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(old)) {
		_, stays := fresh[name]
		if !stays && !r.wasCopied(name) {
			r.keep = append(r.keep, name)
			continue
		}
		if !stays {
			r.remove = append(r.remove, name)
		}
		isLost := !stays || slices.Contains(r.write, name)
		if isLost && r.listed[name] != checksum(old[name]) {
			r.save = append(r.save, name)
		}
	}
	return r, nil
}

// wasCopied reports whether a file came with the old library. Without a manifest,
// all source in the library's own folders is taken to.
func (r *renewal) wasCopied(name string) bool {
	if len(r.listed) > 0 {
		return r.listed[name] != ""
	}
	top, _, _ := strings.Cut(name, "/")
	_, err := fs.Stat(Library, top)
	isSource := slices.Contains([]string{".go", ".s"}, path.Ext(name)) && !strings.HasSuffix(name, "_test.go")
	return err == nil && isSource
}

// readCopy returns the files in dir, which need not exist.
func readCopy(dir string) (map[string][]byte, error) {
	files := map[string][]byte{}
	if !exists(dir) {
		return files, nil
	}
	err := filepath.WalkDir(dir, func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if !entry.Type().IsRegular() {
			return fmt.Errorf("%s is a link or a special file, and an upgrade writes through none; move it away first", file)
		}
		name, err := filepath.Rel(dir, file)
		if err == nil {
			files[filepath.ToSlash(name)], err = os.ReadFile(file)
		}
		return err
	})
	return files, err
}

// apply saves first and writes the manifest last, so an upgrade that is cut short loses nothing, and can be run again.
func (r *renewal) apply(backup string) error {
	for _, name := range r.save {
		if err := textfile.Write(filepath.Join(backup, name), r.old[name]); err != nil {
			return err
		}
	}
	for _, name := range r.remove {
		if err := os.Remove(filepath.Join(r.dir, name)); err != nil {
			return err
		}
		for folder := path.Dir(name); folder != "."; folder = path.Dir(folder) {
			os.Remove(filepath.Join(r.dir, folder)) // This fails unless the folder is now empty.
		}
	}
	for _, name := range r.write {
		if err := textfile.Write(filepath.Join(r.dir, name), r.fresh[name]); err != nil {
			return err
		}
	}
	return textfile.Write(filepath.Join(r.dir, manifestName), formatManifest(r.fresh))
}

// unusedName returns name, with a number after it if it is taken.
func unusedName(name string) string {
	unused := name
	for n := 2; exists(unused); n++ {
		unused = fmt.Sprint(name, n)
	}
	return unused
}
