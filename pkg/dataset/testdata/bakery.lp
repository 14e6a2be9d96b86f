\ An invented bakery: bread from its own oven, or bought in at a higher price.
Minimize
 cost: 2 own + 5 bought_north + 5 bought_south + 0 to_north + 0 to_south
Subject To
 north: to_north + bought_north >= 60
 south: to_south + bought_south >= 40
 oven: to_north + to_south - own = 0
Bounds
 own <= 120
End
