% Three lots
goods 3
bids 4
dummy 0

0	9	0	1	#
1	7	1	2	#
2	4	0	#
3	3	2	#
