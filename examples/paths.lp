\ Two orders, each sent in full over a choice of two paths. The cheap paths share a bridge.
Minimize
 tolls: 2 coal_bridge + 5 coal_ferry + 3 ore_bridge + 4 ore_tunnel
Subject To
 coal: coal_bridge + coal_ferry = 30
 ore: ore_bridge + ore_tunnel = 25
 bridge: coal_bridge + ore_bridge <= 40
 ferry: coal_ferry <= 20
 tunnel: ore_tunnel <= 12
End
