#!/bin/bash
# Prints, punches and reads FILE on the simulated bench. Usage: demo.sh BUILD FILE
set -euo pipefail

build=$1
file=$2
out=$build/demo

if [ ! -f "$file" ] || [ ! -r "$file" ]; then
	echo "demo: cannot read $file; name a text file, as in: make demo FILE=letter.txt" >&2
	exit 2
fi

mkdir -p "$out"
kc=$(mktemp -d)
RUNTIME_DIRECTORY=$out "$build/kcd" --sim "$kc" 2>"$out/log" &
daemon=$!

finish() {
	local status=$?
	kill "$daemon" 2>/dev/null || true
	wait "$daemon" || true
	rmdir "$kc"
	rm -f "$out/progress"
	[ "$status" = 0 ] || cat "$out/log" >&2
}
trap finish EXIT

step() {
	printf '\n$ %s\n' "$*"
}

await_idle() {
	until grep -qx "$1.state=idle" "$kc/STATUS"; do sleep 0.01; done
}

until [ -e "$kc/STATUS" ]; do
	kill -0 "$daemon" 2>/dev/null || exit 1
	sleep 0.01
done

step "kcd --sim /kc &  cat /kc/ASGN"
cat "$kc/ASGN"

step "cat $file > /kc/LIST"
cat -- "$file" >"$kc/LIST"
await_idle LIST
cp "$kc/sim/CENTR" "$out/printed"
echo "The printer took $(wc -c <"$out/printed") bytes. The page begins:"
sed -n '1,6{s/\r$//;s/^/  | /;p}' "$out/printed" | cut -c1-100 | cat -v

step "cp $file /kc/PUNCH"
cat -- "$file" >"$kc/PUNCH"
await_idle PUNCH
cp "$kc/sim/SIFA" "$out/tape.ptp"
echo "The punch made $(wc -c <"$out/tape.ptp") rows. The first ones after any blanks:"
LC_ALL=C sed -n '1s/^ *//;1,20p' "$out/tape.ptp" >"$out/start.ptp"
truncate -s '<36' "$out/start.ptp"
"$build/kcctl" show --across --width 36 "$out/start.ptp"

step "cat /kc/READER | cmp - $file"
cat "$out/tape.ptp" >"$kc/sim/SIFE"
cat "$kc/READER" >"$out/read.ptp"
cmp -- "$out/read.ptp" "$file"
echo "The reader gave back the same $(wc -c <"$out/read.ptp") bytes."

step "grep violations /kc/sim/CTL"
grep violations "$kc/sim/CTL"

printf '\nUnmounting. What came out is in %s/.\n' "$out"
