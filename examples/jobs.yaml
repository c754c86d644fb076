# Each machine costs money to start. Every job must be done within the makespan.
makespan: 12
machines:
  - {id: laser, cost: 50}
  - {id: mill, cost: 20}
  - {id: saw, cost: 8}
jobs:
  - {id: bracket, times: {laser: 1, mill: 4, saw: 6}}
  - {id: panel, times: {laser: 2, saw: 5}}
  - {id: gear, times: {laser: 3, mill: 5}}
  - {id: hinge, times: {laser: 1, mill: 3, saw: 4}}
