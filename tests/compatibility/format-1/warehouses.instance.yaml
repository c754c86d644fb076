# Which warehouses to lease. A shop pays its weight (pallets a week) times the cost of one trip.
facilities:
  - {id: north, cost: 100, capacity: 12}
  - {id: harbour, cost: 140, capacity: 20}
  - {id: airport, cost: 90, capacity: 10}
clients:
  - {id: "007", weight: 6, costs: {north: 3, harbour: 20, airport: 14}}
  - {id: old town, weight: 9, costs: {north: 6, harbour: 9}}
  - {id: marina, weight: 8, costs: {harbour: 2, airport: 25}}
  - {id: outlet, weight: 5, costs: {north: 18, harbour: 22, airport: 2}}
  - {id: campus, weight: 4, costs: {north: 5, airport: 7}}
