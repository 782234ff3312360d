version: 1
machine: machine.yaml
programs: [stripes, {name: squares, k: [2, best]}]
n: 16
p: 2..4
graphs: 2
seed: 3
