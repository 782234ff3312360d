#!/usr/bin/env bash
# Redraw the pictures in this folder: all of them, or the groups named
# (papers, manual, cgm, pram, textbook).
set -euo pipefail
plots="$(cd "$(dirname "$0")" && pwd)"
work="$plots/../results/plots"
mkdir -p "$work"
cd "$work"

papers() {
    ncube-sim reproduce --out papers --overwrite
    cp papers/*.png papers/tables.csv papers/tables-unfitted.csv papers/report.md "$plots"
    python "$plots/exact_times.py" papers/results.csv "$plots/exact-times.csv"
}

experiment() {
    ncube-sim run "$1" --out "$1" --overwrite
}

from_manual() {
    sed -n "/^\`\`\`python title=\"$1\"/,/^\`\`\`$/p" "$plots/../docs/$2" | sed '1d;$d' >"$1"
}

manual() {
    ncube-sim run tarjan-vishkin -n 512 -p 16 --color-by phase --timeline "$plots/timeline.png"
    ncube-sim run tarjan-vishkin -n 64 -p 16 --timeline page.html
    python "$plots/screenshot.py" page.html "$plots/page.png"
    from_manual fours.py how-to/extend.md
    ncube-sim sweep fours.py stripes -n 256 -p 2..64 --published --out fours --overwrite
    cp fours/speedup.png "$plots/fours.png"
    from_manual histogram.py tutorial.md
    from_manual tree.py tutorial.md
    ncube-sim run histogram.py -n 1000000 -p 64 --timeline "$plots/tutorial-before.png"
    ncube-sim run tree.py -n 1000000 -p 64 --timeline "$plots/tutorial-after.png"
    ncube-sim formula fft -n 256..2048 -p 2..16 --machine textbook --out formula
    cp formula/formula.png "$plots"
    experiment what-if
    cp what-if/winner.png "$plots/what-if.png"
    ncube-sim isoefficiency balanced,stripes --efficiency 0.5 -p 2..256 --out isoefficiency
    cp isoefficiency/isoefficiency.png "$plots"
}

cgm() {
    experiment cgm-crossover
    cp cgm-crossover/time.png "$plots/cgm-time.png"
    cp cgm-crossover/memory.png "$plots/cgm-memory.png"
}

pram() {
    for name in pram-port pram-large; do
        experiment "$name"
        cp "$name/time.png" "$plots/$name-time.png"
    done
}

textbook() {
    experiment textbook-networks
    cp textbook-networks/speedup.png "$plots/textbook-networks.png"
    experiment textbook-allreduce
    cp textbook-allreduce/winner.png "$plots/textbook-allreduce.png"
}

for group in ${@:-papers manual cgm pram textbook}; do
    "$group"
done
