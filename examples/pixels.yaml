# A toy scan: the lightest 2 x 2 image whose row, column and diagonal sums are near those measured.
sense: min
objective: {nw: 1, ne: 1, sw: 1, se: 1}
constraints:
  - {name: top, terms: {nw: 1, ne: 1}, min: 0.99, max: 1.01}
  - {name: bottom, terms: {sw: 1, se: 1}, min: 0.69, max: 0.71}
  - {name: left, terms: {nw: 1, sw: 1}, min: 1.09, max: 1.11}
  - {name: right, terms: {ne: 1, se: 1}, min: 0.59, max: 0.61}
  - {name: diagonal, terms: {nw: 1.4, se: 1.4}, min: 1.66, max: 1.70}
upper: {nw: 1, ne: 1, sw: 1, se: 1}
