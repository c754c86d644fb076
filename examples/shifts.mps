* Staff a help desk: each shift spans two periods of the day, and nights cost more.
NAME          SHIFTS
ROWS
 N  wages
 G  morning
 G  midday
 G  evening
 G  night
COLUMNS
    early     wages     100        morning   1
    early     midday    1
    late      wages     110        midday    1
    late      evening   1
    owl       wages     150        evening   1
    owl       night     1
    dawn      wages     140        night     1
    dawn      morning   1
RHS
    need      morning   6          midday    9
    need      evening   5          night     2
ENDATA
