package etcdraft

import "testing"

func TestAnyPutSurvivesTheLog(t *testing.T) {
	for _, put := range []Put{{}, {ID: "a 1", Key: "50% + \x00", Value: "two  words\n\xff"}} {
		if got, err := decodePut(encodePut(put)); err != nil || got != put {
			t.Errorf("%#v comes back as %#v, %v", put, got, err)
		}
	}
	for _, data := range []string{"two words", "a b %"} {
		if put, err := decodePut(data); err == nil {
			t.Errorf("%q decodes as %#v", data, put)
		}
	}
}
