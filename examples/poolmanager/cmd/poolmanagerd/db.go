package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// A bucket is a bbolt bucket of JSON values, which is made when it is first written to.
type bucket[V any] string

const meta bucket[int] = "meta"

const formatVersion = 1

func openDB(path string) (*bbolt.DB, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: time.Second})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%s is in use by another process", path)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if err := db.Update(checkFormat); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), db.Close())
	}
	return db, nil
}

func checkFormat(tx *bbolt.Tx) error {
	if first, _ := tx.Cursor().First(); first == nil {
		return meta.put(tx, "format", formatVersion)
	}
	version, _, err := meta.get(tx, "format")
	if err == nil && version != formatVersion {
		err = fmt.Errorf("the file has format %d, and this daemon reads format %d", version, formatVersion)
	}
	return err
}

func (b bucket[V]) get(tx *bbolt.Tx, key string) (value V, found bool, err error) {
	if stored := tx.Bucket([]byte(b)); stored != nil {
		if data := stored.Get([]byte(key)); data != nil {
			err = json.Unmarshal(data, &value)
			return value, true, err
		}
	}
	return value, false, nil
}

func (b bucket[V]) put(tx *bbolt.Tx, key string, value V) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	stored, err := tx.CreateBucketIfNotExists([]byte(b))
	if err != nil {
		return err
	}
	return stored.Put([]byte(key), data)
}

// each visits the values in the order of their keys.
func (b bucket[V]) each(tx *bbolt.Tx, visit func(key string, value V)) error {
	stored := tx.Bucket([]byte(b))
	if stored == nil {
		return nil
	}
	return stored.ForEach(func(key, data []byte) error {
		var value V
		if err := json.Unmarshal(data, &value); err != nil {
			return fmt.Errorf("%s %s: %w", b, key, err)
		}
		visit(string(key), value)
		return nil
	})
}
