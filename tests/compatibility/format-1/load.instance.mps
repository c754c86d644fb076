NAME fastlp
ROWS
 N  objective
 G  protein
 G  fibre
 G  calcium
 L  fat
COLUMNS
    bread     protein   4
    bread     fibre     3
    bread     calcium   1
    bread     fat       1
    milk      protein   8
    milk      calcium   12
    milk      fat       3
    beans     protein   9
    beans     fibre     7
    beans     calcium   2
    beans     fat       1
    cheese    protein   25
    cheese    calcium   20
    cheese    fat       30
    fastlp_load  objective  1
    fastlp_load  fat       -20
RHS
    RHS  protein  60
    RHS  fibre  25
    RHS  calcium  45
BOUNDS
 UP BND  beans  3
ENDATA
