# The cheapest day's food for a canteen: enough protein, fibre and calcium, and not too much fat.
sense: min
objective: {bread: 2, milk: 3.5, beans: 2.5, cheese: 8}
constraints:
  - {name: protein, terms: {bread: 4, milk: 8, beans: 9, cheese: 25}, min: 60}
  - {name: fibre, terms: {bread: 3, beans: 7}, min: 25}
  - {name: calcium, terms: {bread: 1, milk: 12, beans: 2, cheese: 20}, min: 45}
  - {name: fat, terms: {bread: 1, milk: 3, beans: 1, cheese: 30}, max: 20}
upper: {beans: 3}
