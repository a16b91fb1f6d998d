// The examples module with raft v3.6.0, for the tests behind the raft36 tag:
//
//	GOWORK=off go test -modfile=raft36.mod -tags=raft36 ./...
module github.com/pswb/pswb/examples

go 1.26.0

require (
	github.com/anishathalye/porcupine v1.3.1
	github.com/pswb/pswb v0.0.0
	go.etcd.io/raft/v3 v3.6.0
)

require (
	github.com/gogo/protobuf v1.3.2 // indirect
	github.com/golang/protobuf v1.5.4 // indirect
	google.golang.org/protobuf v1.33.0 // indirect
)

replace github.com/pswb/pswb => ../
