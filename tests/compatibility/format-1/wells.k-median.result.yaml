format: 1
problem: k-median
method: auto
status: solved
objective: 53.0
bound: 53.0
gap: 0.0
eps: 0.0
load: null
congestion: null
stop_reason: null
message: null
notes: []
options: {k: 3}
details:
  clients: 8
  sites: 8
  opening_cost: 0.0
  service_cost: 53.0
  mean_distance: 6.625
  largest_distance: 12.0
  loads: {'2': 3.0, '4': 3.0, '8': 2.0}
solution:
  open: ['2', '4', '8']
  assign: {'1': '2', '2': '2', '3': '2', '4': '4', '5': '4', '6': '4', '7': '8', '8': '8'}
certificate:
  prices: {'1': 35.54923076923077, '2': 24.890192307692306, '3': 30.48057692307692, '4': 24.53207547169811, '5': 35.08603773584906,
    '6': 34.301886792452834, '7': 38.05626373626373, '8': 42.863736263736264}
history:
- [0.0125573849995817, 135.0, 0.0]
- [0.013265439999941009, 53.0, 0.0]
- [0.013847970999904646, 53.0, 53.0]
- [0.01400259999991249, 53.0, 53.0]
seconds: {read: 0.0016554079998059024, solve: 0.01984961399966778, total: 0.3843814899996687}
