\ Two plants ship all that they make to three shops, which get exactly what they order. Costs are for one pallet.
Minimize
 freight: 4 leeds_york + 6 leeds_hull + 9 leeds_bath + 8 derby_york + 7 derby_hull + 5 derby_bath
Subject To
 leeds: leeds_york + leeds_hull + leeds_bath = 70
 derby: derby_york + derby_hull + derby_bath = 50
 york: leeds_york + derby_york = 45
 hull: leeds_hull + derby_hull = 40
 bath: leeds_bath + derby_bath = 35
End
