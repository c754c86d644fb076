\ The cheapest 100 kg of feed with enough protein and calcium, and not too much fibre.
Minimize
 price: 0.2 maize + 0.45 soya + 0.15 bran + 0.05 chalk
Subject To
 batch: maize + soya + bran + chalk = 100
 protein: 0.09 maize + 0.46 soya + 0.15 bran >= 19
 calcium: 0.0002 maize + 0.003 soya + 0.001 bran + 0.38 chalk >= 0.9
 fibre: 0.02 maize + 0.06 soya + 0.11 bran <= 5
Bounds
 chalk <= 3
End
