package live

import (
	"testing"
	"unsafe"
)

func TestSendersAndTurnsKeepToTheirOwnCacheLines(t *testing.T) {
	const line = 64
	var a actor
	if unsafe.Sizeof(a.rt) < 8 {
		t.Skip("the layout is for 64-bit machines")
	}
	inbox := unsafe.Offsetof(a.Inbox)
	if size, mailbox := unsafe.Sizeof(a), unsafe.Offsetof(a.mu); inbox != 2*line || mailbox < 4*line || size != 5*line {
		t.Errorf("the inbox is at %d and the mailbox at %d, in %d bytes; see the comment on actor", inbox, mailbox, size)
	}
}
