constraints:
  - {name: floor, terms: {x: 1}, min: 3}
  - {name: roof, terms: {x: 1}, max: 2}
