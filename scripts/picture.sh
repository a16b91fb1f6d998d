#!/bin/sh
# Makes docs/workbench.svg and docs/replay.svg from the running program. Needs tmux.
set -eu
cd "$(dirname "$0")/.."
dir=$(mktemp -d)
terminal() { tmux -u -f /dev/null -S "$dir/tmux" "$@"; }
trap 'terminal kill-server 2>/dev/null || true; rm -rf "$dir"' EXIT
go build -o "$dir" ./cmd/pswb ./devtools/ansisvg

await() {
	tries=0
	until terminal capture-pane -p | grep -Eq "$1"; do
		tries=$((tries + 1))
		[ $tries -lt 1200 ] && terminal has-session || { terminal capture-pane -p; echo "the screen never showed: $1" >&2; exit 1; }
		sleep 0.1
	done
}
picture() { terminal capture-pane -p -e -N | "$dir/ansisvg" >"docs/$1.svg"; }

start() {
	# With a window style, tmux can say that its background is dark.
	terminal set -g window-style 'bg=#0d1117' \; new-session -d -x "$1" -y "$2" \
		env TERM=xterm-256color COLORTERM=truecolor NO_COLOR= XDG_CONFIG_HOME="$dir" GOENV="$(go env GOENV)" \
		"$dir/pswb" --out "$dir/out" "$3"
	await ready
	terminal send-keys Enter
}
quit() {
	terminal send-keys q
	while terminal has-session 2>/dev/null; do sleep 0.1; done
}

start 120 34 ./examples/checkout
await 'D go there'
terminal send-keys D
await 'status = '
picture replay
quit

start 110 32 ./examples/bank
await 'total = '
terminal send-keys Escape
await '4 Coverage'
terminal send-keys K Enter
await 'running +[0-9]+k iterations'
terminal send-keys 4 / Moving.Written Enter f Escape
await '/s +0:0[5-9]'
picture workbench
quit
