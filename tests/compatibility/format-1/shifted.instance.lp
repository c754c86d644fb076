Minimize
 3 a + 2 b
Subject To
 r: a + b >= -1
Bounds
 -4 <= a <= 2
 b <= 1
End
