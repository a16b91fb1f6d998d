module github.com/pswb/pswb/examples

go 1.26.0

require (
	github.com/anishathalye/porcupine v1.3.1
	github.com/pswb/pswb v0.0.0
	github.com/stretchr/testify v1.12.1
	go.etcd.io/bbolt v1.5.0
	go.etcd.io/raft/v3 v3.7.0
)

require (
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/sys v0.50.0 // indirect
	google.golang.org/protobuf v1.36.11 // indirect
)

replace github.com/pswb/pswb => ..
