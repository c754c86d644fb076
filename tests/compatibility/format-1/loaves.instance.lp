\ What a bakery should make from one day's flour, butter and oven time.
Maximize
 profit: 3 loaf + 5 cake + 4 pie
Subject To
 flour: 2 loaf + cake + 1.5 pie <= 80
 butter: 0.1 loaf + 2 cake + pie <= 40
 oven: loaf + 1.5 cake + pie <= 55
Bounds
 cake <= 12
End
