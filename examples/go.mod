module github.com/pswb/pswb/examples

go 1.26.0
