\ As ../transport.lp, but Derby makes 38 pallets and not 50, so the orders cannot be met.
Minimize
 freight: 4 leeds_york + 6 leeds_hull + 9 leeds_bath + 8 derby_york + 7 derby_hull + 5 derby_bath
Subject To
 leeds: leeds_york + leeds_hull + leeds_bath = 70
 derby: derby_york + derby_hull + derby_bath = 38
 york: leeds_york + derby_york = 45
 hull: leeds_hull + derby_hull = 40
 bath: leeds_bath + derby_bath = 35
End
